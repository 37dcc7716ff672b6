//! Headless Chromium, driven over a pipe by the DevTools protocol.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

/// The protocol wants descriptors 3 and 4. Chromium starts as root only without its sandbox.
const LAUNCH: &str = r#"
[ "$(id -u)" = 0 ] && set -- "$@" --no-sandbox
exec "${CHROMIUM:-chromium}" "$@" --headless --remote-debugging-pipe --disable-gpu --disable-quic \
    --no-first-run --disable-background-networking --disable-component-update --disable-sync \
    --disable-dev-shm-usage 3<&0 4>&1 </dev/null >/dev/null 2>&1
"#;

/// Plots redraw in the frame after a change, and may then resize and redraw once more.
const SETTLED: &str =
    "(async () => { for (const _ of 'four') await new Promise(requestAnimationFrame) })()";

pub struct Browser {
    process: Child,
    replies: BufReader<ChildStdout>,
    session: Option<Value>,
    calls: u64,
    events: Vec<Value>,
    profile: TempDir,
}

impl Browser {
    pub fn open(page: &Path) -> Self {
        let profile = TempDir::new().unwrap();
        let mut process = Command::new("sh")
            .args(["-c", LAUNCH, "sh", &format!("--user-data-dir={}", profile.path().display())])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let replies = BufReader::new(process.stdout.take().unwrap());
        let mut browser =
            Self { process, replies, session: None, calls: 0, events: vec![], profile };
        let target = browser.call("Target.createTarget", json!({"url": "about:blank"}));
        let attach = json!({"targetId": target["targetId"], "flatten": true});
        browser.session = Some(browser.call("Target.attachToTarget", attach)["sessionId"].take());
        for domain in ["Page", "Runtime", "Log", "Network"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        let screen = json!({"width": 1300, "height": 900, "deviceScaleFactor": 1, "mobile": false});
        browser.call("Emulation.setDeviceMetricsOverride", screen);
        // The empty page must have loaded, or its event could pass for the report's.
        browser.evaluate(SETTLED);
        browser.visit(page);
        browser
    }

    pub fn visit(&mut self, page: &Path) {
        let is_loaded = |event: &Value| event["method"] == "Page.loadEventFired";
        self.events.retain(|event| !is_loaded(event));
        self.call("Page.navigate", json!({"url": format!("file://{}", page.display())}));
        self.wait_for(is_loaded);
        self.evaluate(SETTLED);
    }

    pub fn evaluate(&mut self, script: &str) -> Value {
        let request = json!({"expression": script, "returnByValue": true, "awaitPromise": true});
        let mut reply = self.call("Runtime.evaluate", request);
        assert!(reply["exceptionDetails"].is_null(), "{script}: {reply}");
        reply["result"]["value"].take()
    }

    /// The text of every element that matches and is on show.
    pub fn texts(&mut self, selector: &str) -> Vec<String> {
        let all = format!("[...document.querySelectorAll({})]", json!(selector));
        let script = format!("{all}.filter(e => e.checkVisibility()).map(e => e.textContent)");
        serde_json::from_value(self.evaluate(&script)).unwrap()
    }

    /// Scrolls to an element, and gives the place at these shares of its width and height.
    pub fn place(&mut self, selector: &str, [across, down]: [f64; 2]) -> [f64; 2] {
        let script = format!(
            "{{ const element = document.querySelector({});
                element.scrollIntoView({{block: 'center'}});
                const box = element.getBoundingClientRect();
                [box.x + {across} * box.width, box.y + {down} * box.height] }}",
            json!(selector)
        );
        serde_json::from_value(self.evaluate(&script)).unwrap()
    }

    pub fn hover(&mut self, place: [f64; 2]) {
        self.mouse("mouseMoved", "none", place);
    }

    pub fn click(&mut self, selector: &str) {
        let middle = self.place(selector, [0.5, 0.5]);
        self.mouse("mousePressed", "left", middle);
        self.mouse("mouseReleased", "left", middle);
    }

    /// Drags between two places given as shares of an element.
    pub fn drag(&mut self, selector: &str, from: [f64; 2], to: [f64; 2]) {
        let (from, to) = (self.place(selector, from), self.place(selector, to));
        self.mouse("mousePressed", "left", from);
        self.mouse("mouseMoved", "left", to);
        self.mouse("mouseReleased", "left", to);
    }

    /// Clicks, and gives the text of the file that this saves.
    pub fn download(&mut self, selector: &str) -> String {
        let folder = self.profile.path().join("downloads");
        let behaviour =
            json!({"behavior": "allowAndName", "downloadPath": folder, "eventsEnabled": true});
        self.call("Browser.setDownloadBehavior", behaviour);
        self.events.retain(|event| event["params"]["state"] != "completed");
        self.click(selector);
        let done = self.wait_for(|event| event["params"]["state"] == "completed");
        std::fs::read_to_string(folder.join(done["params"]["guid"].as_str().unwrap())).unwrap()
    }

    /// What a quiet page never causes: errors, console lines, and requests but its own.
    pub fn complaints(&self) -> Vec<&Value> {
        let is_complaint = |event: &&Value| match event["method"].as_str().unwrap_or_default() {
            "Runtime.exceptionThrown" | "Runtime.consoleAPICalled" | "Log.entryAdded" => true,
            "Network.requestWillBeSent" => event["params"]["type"] != "Document",
            _ => false,
        };
        self.events.iter().filter(is_complaint).collect()
    }

    fn mouse(&mut self, kind: &str, button: &str, [x, y]: [f64; 2]) {
        let event = json!({"type": kind, "button": button, "x": x, "y": y, "clickCount": 1});
        self.call("Input.dispatchMouseEvent", event);
        self.evaluate(SETTLED);
    }

    fn call(&mut self, method: &str, params: Value) -> Value {
        self.calls += 1;
        let id = self.calls;
        let mut request = json!({"id": id, "method": method, "params": params});
        if let Some(session) = &self.session {
            request["sessionId"] = session.clone();
        }
        let pipe = self.process.stdin.as_mut().unwrap();
        pipe.write_all(format!("{request}\0").as_bytes()).expect("Chromium runs");
        let mut reply = self.wait_for(|message| message["id"] == id);
        assert!(reply["error"].is_null(), "{method}: {reply}");
        reply["result"].take()
    }

    fn wait_for(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(found) = self.events.iter().rfind(|event| wanted(event)) {
                return found.clone();
            }
            let mut message = Vec::new();
            self.replies.read_until(0, &mut message).unwrap();
            assert_eq!(message.pop(), Some(0), "Chromium ended: is it on PATH, or in $CHROMIUM?");
            let message: Value = serde_json::from_slice(&message).unwrap();
            // An open dialog would block every further call.
            assert_ne!(message["method"], "Page.javascriptDialogOpening", "{message}");
            self.events.push(message);
        }
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // Chromium shuts down when its pipe closes.
        drop(self.process.stdin.take());
        let _ = std::io::copy(&mut self.replies, &mut std::io::sink());
        let _ = self.process.wait();
    }
}
