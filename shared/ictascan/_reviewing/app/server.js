// Asking the server, and what both pages have in their masthead.

let me;

class Refusal extends Error {
  // A status of 0 is no answer at all.
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }

  get passes() {
    return [0, 408, 429].includes(this.status) || this.status >= 500;
  }
}

async function ask(path, method = "GET", body = undefined) {
  const isJson = body !== undefined && !(body instanceof Blob);
  let response, answer;
  try {
    response = await fetch(path, {
      method,
      body: isJson ? JSON.stringify(body) : body,
      headers: isJson ? { "Content-Type": "application/json" } : {},
      signal: AbortSignal.timeout(45_000),
    });
    answer = await response.json();
  } catch {
    throw new Refusal(response && !response.ok ? response.status : 0, "The server does not answer.");
  }
  if (response.status === 401) offerSignIn();
  if (!response.ok) throw new Refusal(response.status, answer.detail);
  clearAlert("sign-in");
  return answer;
}

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

// Waits out a server that is away or not ready, and tells `onWait` why.
async function askPatiently(path, onWait = () => {}) {
  for (;;) {
    try {
      return await ask(path);
    } catch (refusal) {
      if (!refusal.passes) throw refusal;
      await onWait(refusal.message);
      await pause(1500);
    }
  }
}

function button(label, action, className = "") {
  const node = element("button", className, label);
  node.addEventListener("click", action);
  return node;
}

const link = (label, href) => Object.assign(element("a", "", label), { href });
const tag = (text, className = "") => element("span", `tag ${className}`, text);
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const whenOf = (time) =>
  new Date(time).toLocaleString("en-GB", { day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" });

function showAlert(name, ...parts) {
  clearAlert(name);
  const line = element("p", "", ...parts);
  line.dataset.alert = name;
  byId("alerts").append(line);
}

function clearAlert(name) {
  byId("alerts").querySelector(`[data-alert="${name}"]`)?.remove();
}

function offerSignIn() {
  const here = encodeURIComponent(location.pathname + location.search + location.hash);
  showAlert("sign-in", "You are signed out. Unsaved verdicts are kept. ", link("Sign in again", `/sign-in?next=${here}`));
}

async function greet() {
  me = await askPatiently("/v1/me");
  me.mayReview = me.roles.includes("review");
  byId("reader").textContent = me.name;
  byId("sign-out").addEventListener("click", async () => {
    await fetch("/sign-out", { method: "POST" });
    location.assign("/sign-in");
  });
}

async function openNextUnread(after = null) {
  try {
    const { next_unread } = await ask(`/v1/worklist?limit=1${after ? `&after=${after}` : ""}`);
    location.assign(next_unread ? `/studies/${next_unread}` : "/");
  } catch (refusal) {
    showAlert("next", refusal.message);
  }
}
