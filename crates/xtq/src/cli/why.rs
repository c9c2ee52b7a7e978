//! `xtq why`

use std::io;

use clap::Args;

use crate::messages::{Failure, print, takes_colour, warn};
use crate::reading::open;
use crate::request::Request;

#[derive(Args)]
#[command(
    override_usage = "xtq why [OPTIONS] QUERY [INPUT]...\n       xtq why [OPTIONS] -f FILE [INPUT]..."
)]
pub(crate) struct Why {
    #[command(flatten)]
    request: Request,
}

impl Why {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let Why { request } = self;
        let text = request.text()?;
        let mut options = request.options();
        let query = text.compile(&request.compile)?;
        let are_read = query.reads_inputs();
        let (inputs, progress) = open(request.inputs(&query)?, are_read, &mut options.read);
        let explanation = xtq::why(&text.text, &text.options(&request.compile)?, inputs, &options)?;
        drop(progress);
        warn(&explanation.warnings);
        print(&explanation.render(takes_colour(&io::stdout())))
    }
}
