//! An editor's side of the pipes. In a text, `¦` marks the cursor.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::PathBuf;
use std::process::{Child, ChildStdout, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

const BIB: &str = r#"<bib xmlns:dc="urn:dc">
  <book year="1994"><title>A</title><author><last>B</last><first>C</first></author><price>65.95</price></book>
  <book year="2000"><title>D</title><editor><last>E</last></editor><dc:rights>F</dc:rights><price>3.5</price></book>
</bib>"#;

pub(super) struct Client {
    child: Child,
    output: BufReader<ChildStdout>,
    folder: TempDir,
    count: i64,
    pub(super) counts_bytes: bool,
    /// Those that came while something else was awaited.
    pub(super) notifications: Vec<Value>,
    /// The URI and the text of the document that was opened last, and the cursor in it.
    pub(super) uri: String,
    pub(super) text: String,
    pub(super) cursor: Value,
}

impl Client {
    /// A server that has not been initialized, and a workspace with `bib.xml` in it.
    pub(super) fn spawn() -> Client {
        let mut child =
            crate::xtq().arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (output, folder) =
            (BufReader::new(child.stdout.take().unwrap()), tempfile::tempdir().unwrap());
        let (notifications, uri, text, cursor) = Default::default();
        let client = Client {
            child,
            output,
            folder,
            count: 0,
            counts_bytes: false,
            notifications,
            uri,
            text,
            cursor,
        };
        client.save("bib.xml", BIB);
        client
    }

    pub(super) fn new() -> Client {
        Client::spawn().with(Value::Null)
    }

    pub(super) fn with(mut self, options: Value) -> Client {
        let params = json!({"rootUri": self.uri_of(""), "capabilities": {}, "initializationOptions": options});
        self.ask("initialize", params).unwrap();
        self.tell("initialized", json!({}));
        self
    }

    pub(super) fn path(&self, name: &str) -> PathBuf {
        self.folder.path().canonicalize().unwrap().join(name)
    }

    pub(super) fn uri_of(&self, name: &str) -> String {
        format!("file://{}", self.path(name).display()).replace(' ', "%20")
    }

    pub(super) fn save(&self, name: &str, text: &str) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), text).unwrap();
    }

    pub(super) fn send(&mut self, body: &str) {
        let frame = format!("Content-Length: {}\r\n\r\n{body}", body.len());
        self.child.stdin.as_mut().unwrap().write_all(frame.as_bytes()).unwrap();
    }

    pub(super) fn receive(&mut self) -> Value {
        let mut header = String::new();
        while !header.ends_with("\r\n\r\n") {
            assert_ne!(self.output.read_line(&mut header).unwrap(), 0, "the server hung up");
        }
        let mut body =
            vec![0; header.trim().strip_prefix("Content-Length: ").unwrap().parse().unwrap()];
        self.output.read_exact(&mut body).unwrap();
        let message: Value = serde_json::from_slice(&body).unwrap();
        assert!(
            !message.to_string().contains("a bug in xtq"),
            "on {:?} at {}",
            self.text,
            self.cursor
        );
        message
    }

    pub(super) fn tell(&mut self, method: &str, params: Value) {
        self.send(&json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string());
    }

    /// The result, or the error's code and message.
    pub(super) fn ask(&mut self, method: &str, params: Value) -> Result<Value, (i64, String)> {
        self.count += 1;
        self.send(
            &json!({"jsonrpc": "2.0", "id": self.count, "method": method, "params": params})
                .to_string(),
        );
        loop {
            let message = self.receive();
            match (message["id"] == self.count, &message["error"]) {
                (false, _) => self.notifications.push(message),
                (true, Value::Null) => return Ok(message["result"].clone()),
                (true, error) => {
                    return Err((error["code"].as_i64().unwrap(), string(&error["message"])));
                }
            }
        }
    }

    /// Asks about the cursor.
    pub(super) fn here(&mut self, method: &str, mut params: Value) -> Result<Value, (i64, String)> {
        (params["textDocument"], params["position"]) =
            (json!({"uri": self.uri}), self.cursor.clone());
        self.ask(&format!("textDocument/{method}"), params)
    }

    pub(super) fn exit(mut self) -> Option<i32> {
        self.tell("exit", Value::Null);
        self.child.wait().unwrap().code()
    }

    pub(super) fn open(&mut self, name: &str, marked: &str) -> &mut Client {
        self.open_as(&self.uri_of(name), "", marked)
    }

    pub(super) fn open_as(&mut self, uri: &str, language: &str, marked: &str) -> &mut Client {
        (self.uri, self.text, self.count) =
            (uri.to_owned(), marked.replace('¦', ""), self.count + 1);
        self.cursor = self.position(marked.find('¦').unwrap_or(0));
        let item =
            json!({"uri": uri, "languageId": language, "version": self.count, "text": self.text});
        self.notifications.clear();
        self.tell("textDocument/didOpen", json!({"textDocument": item}));
        self
    }

    /// Replaces the first of each text, in one notification.
    pub(super) fn edit(&mut self, replacements: &[(&str, &str)]) -> &mut Client {
        let mut changes = Vec::new();
        for (old, new) in replacements {
            let at = self.text.find(old).unwrap();
            changes.push(json!({"range": {"start": self.position(at), "end": self.position(at + old.len())}, "text": new}));
            self.text = self.text.replacen(old, new, 1);
        }
        self.count += 1;
        let document = json!({"uri": self.uri, "version": self.count});
        self.tell(
            "textDocument/didChange",
            json!({"textDocument": document, "contentChanges": changes}),
        );
        self
    }

    /// The parameters of the next such notification.
    pub(super) fn next(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        while !self.notifications.iter().any(is_wanted_in(&is_wanted)) {
            let message = self.receive();
            self.notifications.push(message);
        }
        let at = self.notifications.iter().position(is_wanted_in(&is_wanted)).unwrap();
        self.notifications.remove(at)["params"].take()
    }

    /// Those for the text that was just opened or edited.
    pub(super) fn diagnostics(&mut self) -> Vec<Value> {
        let (uri, version) = (self.uri.clone(), self.count);
        list(&self.next(|it| it["uri"] == uri && it["version"] == version)["diagnostics"])
    }

    /// Each diagnostic's code, and the text that it marks.
    pub(super) fn faults(&mut self) -> Vec<String> {
        let found = self.diagnostics();
        found
            .iter()
            .map(|it| format!("{} {}", string(&it["code"]), self.slice(&it["range"])))
            .collect()
    }

    pub(super) fn position(&self, offset: usize) -> Value {
        let before = &self.text[..offset];
        let line = before.rsplit('\n').next().unwrap();
        let character = if self.counts_bytes { line.len() } else { line.encode_utf16().count() };
        json!({"line": before.matches('\n').count(), "character": character})
    }

    fn offset(&self, position: &Value) -> usize {
        let lines =
            self.text.split_inclusive('\n').take(position["line"].as_u64().unwrap() as usize);
        let start: usize = lines.map(str::len).sum();
        let mut boundaries = (start..=self.text.len()).filter(|&at| self.text.is_char_boundary(at));
        boundaries.find(|&at| self.position(at) == *position).expect("a position in the text")
    }

    pub(super) fn slice(&self, range: &Value) -> &str {
        &self.text[self.offset(&range["start"])..self.offset(&range["end"])]
    }

    pub(super) fn applying(&self, edits: &Value) -> String {
        let mut text = self.text.clone();
        for edit in list(edits).iter().rev() {
            let range = self.offset(&edit["range"]["start"])..self.offset(&edit["range"]["end"]);
            text.replace_range(range, &string(&edit["newText"]));
        }
        text
    }
}

fn is_wanted_in(is_wanted: &impl Fn(&Value) -> bool) -> impl Fn(&Value) -> bool {
    move |message| is_wanted(&message["params"])
}

impl Drop for Client {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

pub(super) fn string(value: &Value) -> String {
    value.as_str().unwrap().to_owned()
}

pub(super) fn list(value: &Value) -> Vec<Value> {
    value.as_array().unwrap().clone()
}
