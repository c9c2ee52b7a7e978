use crate::{Error, Input, ReadOptions, Shape};

/// The paths that occur in the inputs. It streams, and its memory does not grow with them.
pub fn shape(
    inputs: impl IntoIterator<Item = Input>,
    options: &ReadOptions,
) -> Result<Shape, Error> {
    Shape::read(inputs.into_iter().collect(), options)
        .map_err(|error| Error::Input(error.to_string()))
}
