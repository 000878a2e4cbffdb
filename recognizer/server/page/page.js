// The choices, the microphone and dropped files, and their way to the server.
import { element, show, showFailure, showLevel, showNotes, showResult } from "./view.js";

const KINDS = {
  any: { about: "Any number, or whatever the server was started with.", options: () => ({}) },
  pin: { about: "Four digits.", options: () => ({ pattern: "####" }) },
  phone: { about: "Ten digits, or seven.", options: () => ({ pattern: ["(###) ###-####", "###-####"] }) },
  card: {
    about: "Sixteen digits that pass the Luhn check.",
    options: () => ({ pattern: "#### #### #### ####", check: "luhn" }),
  },
  pattern: { about: "Each # is a digit.", options: () => ({ pattern: element("pattern").value }) },
  field: {
    about: "What a form asks for, in a standard form.",
    options: () => {
      const [expect, order] = element("field").value.split(" ");
      return { expect, day_first: Boolean(order), ...also() };
    },
  },
  code: { about: "@ is a letter, # a digit, and * either.", options: () => ({ code: element("code").value, ...also() }) },
  list: { about: "One of these, spelled out.", options: () => ({ one_of: element("list").value, ...also() }) },
  phrases: { about: "Any English, with commas between.", options: () => ({ words: element("phrases").value }) },
};
const MICROPHONE = { channelCount: 1, echoCancellation: false, noiseSuppression: false, autoGainControl: false };

const also = () => ({ also: element("also").value });
const isField = () => ["field", "code", "list"].includes(kind());
const kind = () => element("choices").elements.kind.value;
let call = null; // the one under way

function showChoices() {
  element("about").textContent = KINDS[kind()].about;
  for (const name of ["pattern", "field", "code", "list", "phrases"]) element(`${name}-field`).hidden = kind() !== name;
  element("also-field").hidden = !isField();
}

function address(path) {
  const url = new URL(path, location.href);
  if (element("token").value) url.searchParams.set("token", element("token").value);
  return url;
}

// One utterance, from the microphone to its result.
class Call {
  async start() {
    this.context = new AudioContext(); // before any wait, while the press still counts as permission
    element("speak").textContent = "Stop";
    element("speak").className = "listening";
    show("Starting", "Allow the microphone if you are asked.", "waiting");
    showNotes([]);
    showLevel();
    if (!navigator.mediaDevices) throw new Error("Browsers open the microphone only on localhost or over https.");
    this.microphone = await navigator.mediaDevices.getUserMedia({ audio: MICROPHONE }).catch((error) => {
      throw new Error(`The microphone can't be opened (${error.message}). Allow it, or choose a file.`);
    });
    if (call === this) await this.context.audioWorklet.addModule("capture.js");
    if (call !== this) return this.release();
    this.socket = new WebSocket(address(".").href.replace(/^http/, "ws"));
    this.socket.onopen = () => this.send();
    this.socket.onmessage = ({ data }) => this.receive(JSON.parse(data));
    this.socket.onclose = ({ reason }) => this.fail(reason || "The server can't be reached, or the token is wrong.");
  }

  send() {
    const config = { sample_rate: this.context.sampleRate, encoding: "f32le", dialplan: false, ...KINDS[kind()].options() };
    this.socket.send(JSON.stringify({ config }));
    this.capture = new AudioWorkletNode(this.context, "capture");
    this.capture.port.onmessage = ({ data }) => {
      showLevel(data);
      this.socket.send(data);
    };
    this.context.createMediaStreamSource(this.microphone).connect(this.capture).connect(this.context.destination);
    show("Listening", "It stops by itself after a pause.", "waiting");
  }

  receive(reply) {
    if (call !== this) return;
    if (reply.warnings) showNotes(reply.warnings);
    if (reply.error) {
      this.fail(reply.error);
    } else if ("partial" in reply) {
      const headline = (!isField() && reply.digits) || reply.partial || "Listening";
      if (headline !== element("heard").textContent) show(headline, "It stops by itself after a pause.", "waiting");
    } else if (reply.text || reply.rejected || this.isStopped) {
      this.end();
      showResult(reply, reply.result ?? []);
    }
  }

  stop() {
    if (this.capture && !this.isStopped) {
      this.isStopped = true;
      this.release();
      this.socket.send('{"eof": 1}');
    } else {
      this.end();
      show("Ready", "Press Speak, or drop a recording here.", "waiting");
    }
  }

  fail(message) {
    if (call !== this) return;
    this.end();
    showFailure(message);
  }

  release() {
    if (this.capture) this.capture.port.onmessage = null;
    this.microphone?.getTracks().forEach((track) => track.stop());
    if (this.context && this.context.state !== "closed") this.context.close().catch(() => {});
  }

  end() {
    call = null;
    this.release();
    this.socket?.close();
    element("speak").textContent = "Speak";
    element("speak").className = "";
  }
}

function toggleCall() {
  if (call) return call.stop();
  const started = (call = new Call());
  started.start().catch((error) => started.fail(error.message));
}

async function upload(file) {
  if (!file) return;
  call?.end();
  show("Recognizing", file.name, "waiting");
  showLevel();
  const body = new FormData();
  for (const [key, values] of Object.entries(KINDS[kind()].options())) {
    for (const value of [values].flat()) body.append(key, value);
  }
  body.append("file", file);
  try {
    const reply = await (await fetch(address("recognize"), { method: "POST", body })).json();
    showNotes(reply.warnings ?? []);
    reply.error ? showFailure(reply.error) : showResult(reply, reply.words);
  } catch {
    showFailure("The server can't be reached, or the file is too large for it.");
  }
}

element("choices").onchange = showChoices;
element("choices").onsubmit = (event) => event.preventDefault();
element("choices").addEventListener("keydown", (event) => event.key === "Enter" && toggleCall());
element("speak").onclick = toggleCall;
element("choose").onclick = () => element("file").click();
element("file").onchange = ({ target }) => upload(target.files[0]).then(() => (target.value = ""));
for (const name of ["dragover", "dragleave", "drop"]) {
  addEventListener(name, (event) => {
    event.preventDefault();
    document.body.classList.toggle("dragging", name === "dragover");
    if (name === "drop") upload(event.dataTransfer.files[0]);
  });
}

const query = new URLSearchParams(location.hash.slice(1) || location.search);
element("token").value = query.get("token") ?? "";
if (query.has("token")) history.replaceState(null, "", location.pathname);
showChoices();
showLevel();
element("token-field").hidden = !(await (await fetch("health")).json()).needs_token;
