"use strict";

// The server never sees the part after #, which the browser carried over from the page asked for.
const asked = document.querySelector("main").dataset.next;
const next = asked.includes("#") ? asked : asked + location.hash;

const provider = document.getElementById("provider");
if (provider) provider.search = new URLSearchParams({ next });

document.querySelector("form").addEventListener("submit", async (event) => {
  event.preventDefault();
  const field = document.getElementById("token");
  const problem = document.getElementById("problem");
  try {
    const answer = await fetch("/sign-in", {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ token: field.value }),
    });
    if (answer.ok && (await fetch("/v1/me")).ok) return location.replace(next);
    problem.textContent = answer.ok
      ? "The browser did not keep the cookie. Allow cookies, and use the server's https address."
      : (await answer.json()).detail;
  } catch {
    problem.textContent = "The server does not answer. Try again.";
  }
  field.select();
});
