// The form for the pipeline's own fields. Its schema is in the OpenAPI document, which is large, so it is fetched late.

import { request } from "./api.js";
import { byId, fill } from "./dom.js";
import { draft, isObject } from "./draft.js";
import { Form } from "./form.js";
import { toastError } from "./toast.js";

const FIRST = ["output", "input"];
let openapi = null;
let form = null;
let errors = [];

const slot = {
  get: () => draft.options,
  set(options) {
    const isEmpty = (value) => isObject(value) && !Object.keys(value).length;
    draft.options = Object.fromEntries(Object.entries(options).filter(([, value]) => !isEmpty(value)));
    draft.changed("field");
  },
};

export function drawOptions() {
  if (!openapi) return;
  const { steps, ...others } = openapi.components.schemas.Pipeline.properties;
  const properties = { ...Object.fromEntries(FIRST.map((name) => [name, others[name]])), ...others };
  form = new Form(openapi, () => ["image", ...draft.ids]);
  fill(byId("option-fields"), [...form.fields({ properties }, slot).values()]);
}

export function showOnOptions(found) {
  errors = found.filter(({ pointer }) => pointer && !pointer.startsWith("/steps"));
  if (errors.length) byId("options").open = true;
  form?.clearErrors();
  for (const { pointer, detail } of errors) form?.showError(pointer, detail);
}

export function startOptions() {
  byId("options").addEventListener("toggle", async () => {
    if (openapi || !byId("options").open) return;
    try {
      openapi = await (await request("openapi.json")).json();
    } catch (error) {
      return toastError(error);
    }
    drawOptions();
    showOnOptions(errors);
  });
}
