// One clock for every video: the first leads, and the others are pulled back to it when they drift.
const videos = [...document.querySelectorAll("video")];
const scrubber = document.getElementById("scrubber");
const play = document.getElementById("play");
const frameSeconds = Number(scrubber.dataset.frameSeconds);
const end = Number(scrubber.max);

function show(time) {
  scrubber.value = time;
  document.getElementById("time").textContent = `${time.toFixed(2)} s`;
  for (const line of document.querySelectorAll(".now")) {
    line.setAttribute("transform", `translate(${Math.min(time / end, 1) * line.dataset.width})`);
  }
}

function seek(time) {
  time = Math.min(Math.max(time, 0), end);
  // A little past a frame's own time, which rounding could put in the frame before.
  for (const video of videos) video.currentTime = time + frameSeconds / 100;
  show(time);
}

function follow() {
  const [lead, ...others] = videos;
  if (lead.paused) return;
  for (const video of others) {
    if (!video.seeking && Math.abs(video.currentTime - lead.currentTime) > 0.15) {
      video.currentTime = lead.currentTime;
    }
  }
  show(lead.currentTime);
  requestAnimationFrame(follow);
}

play.addEventListener("click", () => {
  if (!videos[0].paused) return videos[0].pause();
  if (videos[0].currentTime >= end) seek(0);
  for (const video of videos) video.play().catch(() => {});
});
videos[0].addEventListener("play", () => {
  play.textContent = "Pause";
  follow();
});
videos[0].addEventListener("pause", () => {
  play.textContent = "Play";
  for (const video of videos) video.pause();
  seek(videos[0].currentTime);
});
scrubber.addEventListener("input", () => seek(Number(scrubber.value)));
scrubber.addEventListener("keydown", (event) => {
  const frames = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!frames) return;
  event.preventDefault();
  seek(Number(scrubber.value) + frames * frameSeconds);
});
for (const card of document.querySelectorAll("[data-time]")) {
  card.addEventListener("click", () => {
    seek(Number(card.dataset.time));
    videos[0].scrollIntoView({ block: "nearest", behavior: "smooth" });
  });
}
