"""Finds what would break a program, between two records that `surface` made. Additions are no break."""

import json

_FLOORS = ("minimum", "exclusiveMinimum", "minLength", "minItems")
_CEILINGS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")
_NO_DEFAULT = "no default"


def breaks(old, new):
    """Each as "where: what"."""
    found = [f"{section} {name}: is gone" for section in old for name in old[section] if name not in new[section]]

    def kept(section):
        return [(name, entry, new[section][name]) for name, entry in old[section].items() if name in new[section]]

    requests, replies = (_Schemas(old["schemas"], new["schemas"], is_reply) for is_reply in (False, True))
    for name, before, now in kept("routes"):
        found += _changed(name, before, now, ("id", "status"))
        found += [
            f"{name}: lost {each}" for key in ("headers", "types") for each in before[key] if each not in now[key]
        ]
        for kind, schema in before["takes"].items():
            found += requests.compare(f"{name} {kind}", schema, now["takes"].get(kind))
        found += replies.compare(f"{name} reply", before["gives"], now["gives"])
    found += replies.compare("Problem", {"$ref": "Problem"}, {"$ref": "Problem"})
    for name, before, now in kept("errors") + kept("settings"):
        found += _changed(name, before, now, before)
    for name, before, now in kept("flags"):
        found += _changed(name, before, now, before.keys() & {"default", "variable", "is_switch"})
        found += _tightened(name, before, now)
        if before.get("repeats") and not now["repeats"]:
            found.append(f"{name}: no longer repeats")
    for name, now in new["flags"].items():
        is_of_old_command = " ".join(name.split()[:2]) in old["flags"]
        if is_of_old_command and now.get("required") and not old["flags"].get(name, {}).get("required"):
            found.append(f"{name}: is now required")
    for name, before, now in kept("python"):
        found += _signature(name, before, now)
    return sorted(set(found))


def _changed(where, before, now, keys):
    for key in keys:
        yield from _different(f"{where} {key}", before[key], now.get(key, _NO_DEFAULT))


def _different(where, before, now):
    """An object, such as the default of `output`, may gain fields."""
    if isinstance(before, dict) and isinstance(now, dict):
        yield from _changed(where, before, now, before)
    elif before != now:
        yield f"{where}: was {json.dumps(before)}, is {json.dumps(now)}"


def _tightened(where, before, now):
    for keys, sign in ((_FLOORS, 1), (_CEILINGS, -1)):
        for key in keys:
            if now.get(key) is not None and (before.get(key) is None or sign * now[key] > sign * before[key]):
                exclusive = before.get(f"exclusive{key.title()}")
                if exclusive is None or sign * now[key] > sign * exclusive:
                    yield f"{where}: has a tighter {key}, {now[key]}"


def _signature(where, before, now):
    for name, parameter in before.items():
        if name in now:
            yield from _changed(f"{where}({name})", parameter, now[name], parameter.keys() - {"required"})
        else:
            yield f"{where}({name}): is gone"
    for name, parameter in now.items():
        if parameter["required"] and not before.get(name, {}).get("required"):
            yield f"{where}({name}): is now required"


class _Schemas:
    """A request must still take all that it took. A reply must still hold all that it held, and of no other type."""

    def __init__(self, old, new, is_reply):
        self._old, self._new, self._is_reply = old, new, is_reply
        # A pipeline in a reply is the caller's own, so it holds new forms only if the caller sent them.
        self._seen = {"Pipeline", "Step"} if is_reply else set()

    def compare(self, where, before, now):
        if now is None:
            yield f"{where}: is gone"
            return
        if "default" in before:
            yield from _changed(where, before, {"default": now.get("default")}, ["default"])
        old, new = _choices(before), _choices(now)
        if self._is_reply and "any" not in old:
            types = {choice.get("type") for choice in old.values()}
            others = [kind for kind, choice in new.items() if choice.get("type") not in types]
            yield from (f"{where}: may now be {kind}" for kind in others)
        for kind, choice in old.items():
            wider = {"integer": "number"}.get(choice.get("type"), choice.get("type"))
            match = next((new[key] for key in (kind, choice.get("type"), wider, "any") if key in new), None)
            if match is not None:
                yield from self._compare_choice(where, choice, match)
            elif not (self._is_reply and kind == "null"):
                yield f"{where}: lost {kind}"

    def _compare_choice(self, where, before, now):
        if name := before.get("$ref"):
            if name not in self._seen:
                self._seen.add(name)
                yield from self.compare(name, self._old[name], self._new.get(name))
            return
        if not self._is_reply and "const" not in before:
            yield from _tightened(where, before, now)
            if now.get("pattern") not in (None, before.get("pattern")):
                yield f"{where}: has another pattern"
        for key in ("items", "additionalProperties"):
            if isinstance(before.get(key), dict):
                yield from self.compare(f"{where}[]", before[key], now.get(key) or {})
        for index, item in enumerate(before.get("prefixItems", ())):
            yield from self.compare(f"{where}[{index}]", item, dict(enumerate(now.get("prefixItems", ()))).get(index))
        for field, schema in before.get("properties", {}).items():
            yield from self.compare(f"{where}.{field}", schema, now.get("properties", {}).get(field))
        was_required, is_required = set(before.get("required", ())), set(now.get("required", ()))
        if self._is_reply:
            yield from (f"{where}.{field}: may now be absent" for field in was_required - is_required)
        else:
            yield from (f"{where}.{field}: is now required" for field in is_required - was_required)


def _choices(schema):
    """The members of a union, by type, constant or name. Of two of one type, the later goes by its pattern."""
    if members := schema.get("anyOf") or schema.get("oneOf"):
        choices = {}
        for kind, choice in (entry for member in members for entry in _choices(member).items()):
            choices[f"{kind} {choice.get('pattern') or len(choices)}" if kind in choices else kind] = choice
        return choices
    if "enum" in schema or "const" in schema:
        values = schema.get("enum") or [schema["const"]]
        return {json.dumps(value): {"const": value, "type": schema.get("type")} for value in values}
    return {schema.get("$ref") or schema.get("type", "any"): schema}
