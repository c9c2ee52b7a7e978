//! Messages in and out.

use std::io::{self, BufReader, Read, Write};
use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::thread;

use lsp_server::{ErrorCode, Message};
use serde_json::json;

use crate::server::Server;

/// The stages recurse as deep as a text nests.
const STACK: usize = 64 << 20;

/// Answers the messages of the Language Server Protocol in `input`, until the client says `exit` or
/// hangs up.
///
/// It is an error if the client has not asked for `shutdown` by then, or if a message has no frame.
pub fn serve(input: impl Read + Send + 'static, output: impl Write + Send) -> io::Result<()> {
    let (sender, inbox) = mpsc::channel();
    // Nothing waits for this thread: a client may keep its end open after `exit`.
    thread::Builder::new().spawn(move || {
        let mut input = BufReader::new(input);
        while let Some(message) = Message::read(&mut input).transpose() {
            let is_lost = message.as_ref().is_err_and(|error| !is_in_body(error));
            if sender.send(message).is_err() || is_lost {
                break;
            }
        }
    })?;
    thread::scope(|scope| {
        let worker =
            thread::Builder::new().stack_size(STACK).spawn_scoped(scope, || run(inbox, output))?;
        worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// Whether the error is in a message's body and not in its header, so that the next message can
/// still be found.
fn is_in_body(error: &io::Error) -> bool {
    error.get_ref().is_some_and(|cause| {
        cause.is::<std::string::FromUtf8Error>()
            || cause.to_string().starts_with("malformed LSP payload")
    })
}

fn run(inbox: Receiver<io::Result<Message>>, mut output: impl Write) -> io::Result<()> {
    let mut server = Server::default();
    loop {
        let next = match inbox.try_recv() {
            // Diagnostics wait for a pause, so that a burst of keys is checked once and holds up no
            // answer.
            Err(TryRecvError::Empty) => {
                server.idle().iter().try_for_each(|message| message.write(&mut output))?;
                inbox.recv().ok()
            }
            other => other.ok(),
        };
        match next {
            None => break,
            Some(Ok(Message::Notification(notification))) if notification.method == "exit" => break,
            Some(Ok(message)) => {
                server.handle(message).iter().try_for_each(|it| it.write(&mut output))?
            }
            Some(Err(error)) if is_in_body(&error) => refuse_body(&mut output)?,
            Some(Err(error)) => return Err(error),
        }
    }
    if server.is_shut_down() {
        Ok(())
    } else {
        Err(io::Error::other("the client left without `shutdown`"))
    }
}

/// Its `id` is null, which a [`lsp_server::Response`] cannot have.
fn refuse_body(output: &mut impl Write) -> io::Result<()> {
    let error =
        json!({"code": ErrorCode::ParseError as i32, "message": "this is no JSON-RPC message"});
    let body = json!({"jsonrpc": "2.0", "id": null, "error": error}).to_string();
    write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    output.flush()
}
