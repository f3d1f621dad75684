/** A text that the browser keeps. Where storage is forbidden, it lasts until the page closes. */
export function remembered(area, name) {
  const key = `acutance-${name}`;
  const attempt = (use) => {
    try {
      return use(window[area]);
    } catch {
      return null;
    }
  };
  let value = attempt((storage) => storage.getItem(key)) ?? "";
  return {
    get: () => value,
    set(text) {
      value = text;
      attempt((storage) => storage.setItem(key, text));
    },
  };
}
