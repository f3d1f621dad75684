// The request as code to paste. Every name is quoted, and the API key is only ever read from the environment.

import { writePipeline } from "./values.js";

const KEY_VARIABLE = "ACUTANCE_API_KEY";

const forShell = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/** Each writer takes `url`, `pipeline`, `files` (file names by part name), `target`, `isArchive` and `needsKey`. */
function curl({ url, pipeline, files, target, isArchive, needsKey }) {
  // Unquoted, curl reads `;` and `,` in a file's name as its own syntax, and `-` as standard input.
  const part = ([name, file]) => `-F ${forShell(`${name}=@"./${file.replace(/["\\]/g, "\\$&")}"`)}`;
  const lines = [
    `curl -sS --fail-with-body ${forShell(url)}`,
    needsKey && `-H "X-API-Key: $${KEY_VARIABLE}"`,
    isArchive && "-H 'Accept: application/zip'",
    ...files.map(part),
    `--form-string ${forShell(`pipeline=${JSON.stringify(pipeline)}`)}`,
    `-o ${forShell(`./${target}`)}`,
  ];
  return lines.filter(Boolean).join(" \\\n  ");
}

const PYTHON_WORDS = { true: "True", false: "False", null: "None" };
const quote = JSON.stringify;

/** JSON is Python but for three words, outside its strings. */
const forPython = (json) => json.replace(/"(?:[^"\\]|\\.)*"|true|false|null/g, (token) => PYTHON_WORDS[token] ?? token);

function python({ url, pipeline, files, target, isArchive, needsKey }) {
  const headers = [
    needsKey && `"X-API-Key": os.environ["${KEY_VARIABLE}"]`,
    isArchive && '"Accept": "application/zip"',
  ].filter(Boolean);
  const lines = [
    "import json",
    needsKey && "import os",
    "from pathlib import Path\n\nimport requests\n",
    `pipeline = ${forPython(writePipeline(pipeline)).replace(/^ +/gm, "$&$&")}`,
    "reply = requests.post(",
    `    ${quote(url)},`,
    headers.length && `    headers={${headers.join(", ")}},`,
    '    data={"pipeline": json.dumps(pipeline)},',
    "    files={",
    ...files.map(([name, file]) => `        ${quote(name)}: Path(${quote(file)}).read_bytes(),`),
    "    },\n)",
    "if not reply.ok:\n    raise RuntimeError(reply.text)",
    `Path(${quote(target)}).write_bytes(reply.content)`,
  ];
  return lines.filter(Boolean).join("\n");
}

export const SNIPPETS = { curl, python, json: ({ pipeline }) => writePipeline(pipeline) };
