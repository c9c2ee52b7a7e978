//! The life of a session, and which feature answers which method.

use std::panic::{AssertUnwindSafe, catch_unwind};

use gen_lsp_types::{MessageType, ShowMessageParams};
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::features::{completion, diagnostics, formatting, hover, navigation, rename, tokens};
use crate::options::Options;
use crate::text::Encoding;
use crate::workspace::Workspace;

/// The error that a request is answered with.
pub(crate) struct RequestError(ErrorCode, String);

pub(crate) type Answer<T> = Result<T, RequestError>;

impl From<String> for RequestError {
    fn from(reason: String) -> RequestError {
        RequestError(ErrorCode::RequestFailed, reason)
    }
}

#[derive(Default)]
pub(crate) enum Server {
    #[default]
    Waiting,
    Running(Box<Workspace>),
    ShutDown,
}

impl Server {
    pub(crate) fn is_shut_down(&self) -> bool {
        matches!(self, Server::ShutDown)
    }

    pub(crate) fn handle(&mut self, message: Message) -> Option<Message> {
        match (message, &mut *self) {
            (Message::Request(Request { id, method, params }), _) => {
                Some(Message::Response(match guarded(|| self.answer(&method, params)) {
                    Ok(result) => Response::new_ok(id, result),
                    Err(RequestError(code, reason)) => Response::new_err(id, code as i32, reason),
                }))
            }
            (
                Message::Notification(Notification { method, params }),
                Server::Running(workspace),
            ) => {
                let RequestError(_, reason) =
                    guarded(|| notice(workspace, &method, params)).err()?;
                Some(tell("window/logMessage", format!("{method}: {reason}")))
            }
            _ => None,
        }
    }

    /// The notifications to send when no message is waiting.
    pub(crate) fn idle(&mut self) -> Vec<Message> {
        let Server::Running(workspace) = self else { return Vec::new() };
        let mut messages = Vec::new();
        for id in workspace.take_stale() {
            workspace.clear_trial_texts();
            match guarded(|| Ok(diagnostics::changed(workspace, id))) {
                Ok(changed) => messages.extend(
                    changed.map(|params| notify("textDocument/publishDiagnostics", params)),
                ),
                Err(RequestError(_, reason)) => messages.push(tell("window/logMessage", reason)),
            }
        }
        messages
            .extend(workspace.pending_messages.drain(..).map(|it| tell("window/showMessage", it)));
        messages
    }

    fn answer(&mut self, method: &str, params: Value) -> Answer<Value> {
        let refuse = |code, reason: &str| Err(RequestError(code, reason.to_owned()));
        match (&mut *self, method) {
            (Server::Waiting, "initialize") => {
                let options = Options::new(&params);
                let result = introduction(options.encoding);
                *self = Server::Running(Box::new(Workspace::new(options)));
                Ok(result)
            }
            (Server::Waiting, _) => {
                refuse(ErrorCode::ServerNotInitialized, "`initialize` must come first")
            }
            (Server::ShutDown, _) => {
                refuse(ErrorCode::InvalidRequest, "only `exit` can follow `shutdown`")
            }
            (Server::Running(_), "initialize") => {
                refuse(ErrorCode::InvalidRequest, "it is initialized already")
            }
            (Server::Running(_), "shutdown") => {
                *self = Server::ShutDown;
                Ok(Value::Null)
            }
            (Server::Running(workspace), _) => request(workspace, method, params),
        }
    }
}

fn introduction(encoding: Encoding) -> Value {
    json!({
        "serverInfo": {"name": "xtq", "version": env!("CARGO_PKG_VERSION")},
        "capabilities": {
            "positionEncoding": if encoding == Encoding::Utf8 { "utf-8" } else { "utf-16" },
            "textDocumentSync": {"openClose": true, "change": 2, "save": true},
            "codeActionProvider": {"codeActionKinds": ["quickfix"]},
            "completionProvider": {"triggerCharacters": ["$", "#", "/", "@"]},
            "definitionProvider": true,
            "documentFormattingProvider": true,
            "documentHighlightProvider": true,
            "documentSymbolProvider": true,
            "hoverProvider": true,
            "referencesProvider": true,
            "renameProvider": {"prepareProvider": true},
            "semanticTokensProvider": {
                "legend": {"tokenTypes": tokens::TYPES, "tokenModifiers": tokens::MODIFIERS},
                "full": true,
            },
        },
    })
}

fn request(workspace: &mut Workspace, method: &str, params: Value) -> Answer<Value> {
    match method {
        "textDocument/codeAction" => call(workspace, params, diagnostics::quick_fixes),
        "textDocument/completion" => call(workspace, params, completion::complete),
        "textDocument/definition" => call(workspace, params, navigation::definition),
        "textDocument/documentHighlight" => call(workspace, params, navigation::highlights),
        "textDocument/documentSymbol" => call(workspace, params, navigation::symbols),
        "textDocument/formatting" => call(workspace, params, formatting::format),
        "textDocument/hover" => call(workspace, params, hover::hover),
        "textDocument/prepareRename" => call(workspace, params, rename::prepare),
        "textDocument/references" => call(workspace, params, navigation::references),
        "textDocument/rename" => call(workspace, params, rename::rename),
        "textDocument/semanticTokens/full" => call(workspace, params, tokens::tokens),
        _ => Err(RequestError(ErrorCode::MethodNotFound, format!("there is no method `{method}`"))),
    }
}

fn notice(workspace: &mut Workspace, method: &str, params: Value) -> Answer<Value> {
    match method {
        "textDocument/didOpen" => call(workspace, params, Workspace::open),
        "textDocument/didChange" => call(workspace, params, Workspace::change),
        "textDocument/didClose" => call(workspace, params, Workspace::close),
        "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {
            workspace.is_stale = true;
            Ok(Value::Null)
        }
        _ => Ok(Value::Null),
    }
}

fn call<P: DeserializeOwned, R: Serialize>(
    workspace: &mut Workspace,
    params: Value,
    feature: fn(&mut Workspace, P) -> Answer<R>,
) -> Answer<Value> {
    let params = serde_json::from_value(params)
        .map_err(|it| RequestError(ErrorCode::InvalidParams, it.to_string()))?;
    workspace.clear_trial_texts();
    serde_json::to_value(feature(workspace, params)?)
        .map_err(|it| RequestError(ErrorCode::InternalError, it.to_string()))
}

/// Catches a panic, so that a bug fails one request and not the whole session.
fn guarded<T>(work: impl FnOnce() -> Answer<T>) -> Answer<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        Err(RequestError(
            ErrorCode::InternalError,
            "this is a bug in xtq; the server's log has its place".into(),
        ))
    })
}

fn notify(method: &str, params: impl Serialize) -> Message {
    Message::Notification(Notification::new(method.to_owned(), params))
}

fn tell(method: &str, message: String) -> Message {
    notify(method, ShowMessageParams { kind: MessageType::Warning, message })
}
