//! The language server for XTQ, XQuery, XML-RL and the algebra. It compiles through one long-lived
//! database, and resolves no name itself.
//!
//! ```
//! let frame = |body: &str| format!("Content-Length: {}\r\n\r\n{body}", body.len());
//! let session = [
//!     r#"{"id": 1, "method": "initialize", "params": {"capabilities": {}}}"#,
//!     r#"{"id": 2, "method": "shutdown"}"#,
//!     r#"{"method": "exit"}"#,
//! ];
//! let mut replies = Vec::new();
//! xtq_lsp::serve(std::io::Cursor::new(session.map(frame).concat()), &mut replies)?;
//! assert!(String::from_utf8_lossy(&replies).contains("hoverProvider"));
//! # Ok::<(), std::io::Error>(())
//! ```

mod data;
mod features;
mod files;
mod modules;
mod options;
mod server;
mod text;
mod transport;
mod workspace;

pub use transport::serve;
