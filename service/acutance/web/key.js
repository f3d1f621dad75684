// The API key. It is kept for this tab only, and leaves it only in a request header.

import { byId } from "./dom.js";
import { remembered } from "./storage.js";

const stored = remembered("sessionStorage", "api-key");
const dialog = byId("key-dialog");
let asking = null;

export const currentKey = () => stored.get();

/** Resolves to whether there is another key to try in place of the `refused` one. */
export async function askForKey(refused) {
  if (refused !== currentKey()) return true;
  asking ??= new Promise((resolve) => {
    byId("key-error").textContent = refused ? "The service does not know that key. Enter another." : "";
    byId("key").value = dialog.returnValue = "";
    dialog.addEventListener("close", resolve, { once: true });
    dialog.showModal();
  }).then(() => {
    asking = null;
    if (dialog.returnValue) stored.set(byId("key").value.trim());
    return Boolean(dialog.returnValue);
  });
  return asking;
}
