// node negate.js URL INPUT OUTPUT_FOLDER: negates an image with fetch and with axios, as they come.
import { readFile, writeFile } from "node:fs/promises";
import axios from "axios";

const [url, input, folder] = process.argv.slice(2);
const bytes = await readFile(input);
const pipeline = [{ op: "negate" }];
const save = (name, data) => writeFile(`${folder}/${name}`, Buffer.from(data));
const post = async (name, path, body) =>
  save(name, await (await fetch(url + path, { method: "POST", body })).arrayBuffer());

const form = new FormData();
form.set("image", new Blob([bytes]), "größe.png");
form.set("reference", null);
await post("fetch-form", "/v1/ops/negate", form);
await post("fetch-bare", `/v1/process?${new URLSearchParams({ pipeline: JSON.stringify(pipeline) })}`, bytes);
await post("refusal", "/v1/ops/invert", form);

// axios prefers JSON unless it is told otherwise.
const options = { baseURL: url, responseType: "arraybuffer", headers: { Accept: "image/*" } };
await save("axios-bare", (await axios.post("/v1/ops/negate", bytes, options)).data);
await save("axios-form", (await axios.postForm("/v1/process", { image: [bytes], "pipeline{}": pipeline }, options)).data);
const report = await axios.post(`${url}/v1/process`, { image: bytes.toString("base64"), pipeline });
await save("axios-json", Buffer.from(report.data.outputs[0].data, "base64"));
