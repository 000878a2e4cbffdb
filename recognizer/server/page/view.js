// Everything that is drawn. What the server or the user wrote only ever goes in as text.
export const element = (id) => document.getElementById(id);

const REASONS = {
  "too-few": "Too short",
  "too-many": "Too long",
  mismatch: "Doesn't fit",
  check: "Fails its check",
  correction: "Corrected, but not clearly",
  "low-confidence": "Not sure enough",
};
const BARS = 100;
const RANGE_DB = 60;
const levels = Array(BARS).fill(0);

const percent = (share) => `${Math.min(Math.round(100 * share), 99)}%`;

export function show(headline, verdict, kind = "") {
  Object.assign(element("heard"), { textContent: headline, className: kind });
  element("verdict").textContent = verdict;
  element("words").replaceChildren();
}

export const showFailure = (message) => show("That didn't work", message, "failed");

export function showNotes(notes) {
  element("notes").textContent = notes.join(" ");
}

export function showResult(result, words) {
  if (result.rejected) {
    show(REASONS[result.reason] ?? "Withheld", `Withheld: ${result.rejected}.`, "withheld");
  } else if (!result.text) {
    show("Nothing heard", "None of the words that it listens for was said.", "waiting");
  } else {
    show(result.formatted ?? result.value ?? result.text, `Confidence ${percent(result.confidence)}`);
    element("words").append(...words.map((word) => tile(word.word, word.conf ?? word.confidence)));
  }
}

function tile(word, confidence) {
  const [item, name, figure, bar] = ["li", "b", "small", "i"].map((tag) => document.createElement(tag));
  item.className = confidence < 0.5 ? "unlikely" : confidence < 0.9 ? "doubtful" : "";
  name.textContent = word;
  figure.textContent = percent(confidence);
  bar.style.setProperty("--share", percent(confidence));
  item.append(name, figure, bar);
  return item;
}

// Adds two bars for a block of samples, or with none clears them all.
export function showLevel(samples) {
  if (!samples) levels.fill(0);
  for (const half of samples ? [samples.subarray(0, samples.length / 2), samples.subarray(samples.length / 2)] : []) {
    const power = half.reduce((sum, sample) => sum + sample * sample, 1e-12) / half.length;
    levels.push(Math.max(1 + (10 * Math.log10(power)) / RANGE_DB, 0));
    levels.shift();
  }
  const canvas = element("level");
  const pen = canvas.getContext("2d");
  const step = canvas.width / BARS;
  pen.clearRect(0, 0, canvas.width, canvas.height);
  pen.fillStyle = getComputedStyle(canvas).color;
  levels.forEach((level, place) => {
    const height = Math.max(level * canvas.height, 4);
    pen.globalAlpha = level ? 1 : 0.3;
    pen.fillRect(place * step + step / 4, (canvas.height - height) / 2, step / 2, height);
  });
}
