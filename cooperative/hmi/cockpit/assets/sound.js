// Tones. A browser plays none until the page has been touched.

const TONES = { request: [880, 2], danger: [1320, 3], stale: [330, 2] }; // Hz, and beeps
const SOFTEST = 0.15;
let audio = null;
let quietUntil = 0;

export function allowSound(onAllowed) {
  for (const kind of ["pointerup", "keydown"]) {
    document.addEventListener(kind, () => (audio ??= new AudioContext()).resume().then(onAllowed));
  }
}

// Call it for as long as the cause lasts. It repeats, and faster as the deadline nears.
export function alarm(kind, preferences, remaining = 4) {
  const volume = kind === "danger" ? preferences.volume : Math.max(preferences.volume, SOFTEST);
  if (!audio || !volume || (kind !== "stale" && performance.now() < quietUntil)) return;
  quietUntil = performance.now() + Math.max(600, Math.min(remaining * 300, 2500));
  const [frequency, beeps] = TONES[kind];
  for (let beep = 0; beep < beeps; beep++) {
    const start = audio.currentTime + beep * 0.16;
    const tone = new OscillatorNode(audio, { frequency });
    const gain = new GainNode(audio, { gain: volume * 0.5 });
    gain.gain.setTargetAtTime(0, start + 0.08, 0.015);
    tone.connect(gain).connect(audio.destination);
    tone.start(start);
    tone.stop(start + 0.15);
  }
}
