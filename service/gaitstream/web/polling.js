// Keeps a view fresh for as long as it is on show.

/** `onFailure` hears of each failed try, and the tries go on. A hidden tab asks nothing until it is seen. */
export function poll(signal, everyMs, ask, onAnswer, onFailure) {
  let asking = false;
  async function once() {
    if (asking || document.hidden) return;
    asking = true;
    const late = setTimeout(() => onFailure(new Error("The service is slow to answer.")), 10_000);
    await ask()
      .then((answer) => signal.aborted || onAnswer(answer), onFailure)
      .finally(() => {
        clearTimeout(late);
        asking = false;
      });
  }
  if (signal.aborted) return;
  const timer = setInterval(once, everyMs);
  document.addEventListener("visibilitychange", once, { signal });
  signal.addEventListener("abort", () => clearInterval(timer));
}
