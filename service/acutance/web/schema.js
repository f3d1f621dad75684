// Reads JSON Schema.

/** Follows a `$ref` within `root`. */
export function resolve(schema, root) {
  if (!schema.$ref) return schema;
  const { $ref, ...own } = schema;
  const path = $ref.split("/").slice(1);
  return { ...path.reduce((node, key) => node[key], root), ...own };
}

/** The forms that a value may take, null apart. */
export function variants(schema, root) {
  const resolved = resolve(schema ?? {}, root);
  const members = resolved.anyOf ?? resolved.oneOf;
  return members ? members.flatMap((member) => variants(member, root)) : resolved.type === "null" ? [] : [resolved];
}

export const itemVariants = (list, root) => variants(list.items ?? list.prefixItems?.[0], root);

export const keywordsOf = (variant) => variant.enum ?? ("const" in variant ? [variant.const] : []);

/** Free text. Apart from a step's `id`, it always names an image. */
export const isName = (variant) => variant.type === "string" && !variant.pattern && !keywordsOf(variant).length;

export const isNumeric = (variant) => variant.type === "number" || variant.type === "integer";

/** Which editor suits a variant: "keyword", "text", "table", "list" (of objects) or "object". */
export function kindOf(variant, root) {
  if (keywordsOf(variant).length || variant.type === "boolean") return "keyword";
  if (variant.properties) return "object";
  const [item] = variant.type === "array" ? itemVariants(variant, root) : [];
  return item?.properties ? "list" : item?.type === "array" ? "table" : "text";
}

/** The field and value that tell an object from the others of its union, or nothing. */
export function tagOf(variant) {
  const found = Object.entries(variant.properties).find(([, property]) => "const" in property);
  return found && [found[0], found[1].const];
}

/** An object to start from: its required fields, with their examples. */
export function starterOf(variant) {
  const entries = (variant.required ?? []).map((name) => {
    const property = variant.properties[name];
    return [name, property.const ?? property.examples?.[0]];
  });
  return Object.fromEntries(entries);
}
