"""The config's JSON schema, for editors. It describes what people may type, which is more than the model stores."""

import json
import re
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from gpdlib.config.model import Config
from gpdlib.config.section import Section, listed
from gpdlib.config.study import Study

Schema = dict[str, Any]
_SCALAR = ["string", "number", "boolean"]
_AS_TEXT = {  # the spellings that YAML leaves as text
    "integer": r"^\s*[-+]?\d+(\.0*)?\s*$",
    "number": r"^\s*[-+−]?(\d+[.,]?\d*|[.,]\d+)([eEdD]?[-+−]\d+|[eEdD]\d+)?\s*$",
}


def _any_case(*words: Any) -> str:
    letters = (re.sub(r"[^\w\s]", r"[\g<0>]", str(word)) for word in words)
    either = (re.sub("[A-Za-z]", lambda letter: f"[{letter[0]}{letter[0].swapcase()}]", word) for word in letters)
    return rf"^\s*({'|'.join(either)})\s*$"


class _Lenient(GenerateJsonSchema):
    schema_dialect = "http://json-schema.org/draft-07/schema#"

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def encode_default(self, dft: Any) -> Any:
        """pydantic 2.11 cannot encode a section that it has not built yet."""
        return super().encode_default(dft.model_dump(mode="json") if isinstance(dft, Section) else dft)

    def _or_text(self, own: Schema) -> Schema:
        return own | {"type": [own["type"], "string"], "pattern": _AS_TEXT[own["type"]]}

    def int_schema(self, schema: Any) -> Schema:
        return self._or_text(super().int_schema(schema))

    def float_schema(self, schema: Any) -> Schema:
        return self._or_text(super().float_schema(schema))

    def str_schema(self, schema: Any) -> Schema:
        return super().str_schema(schema) | {"type": _SCALAR}  # 0120 and 3 stay as they were typed

    def bool_schema(self, schema: Any) -> Schema:
        words = _any_case("true", "false", "yes", "no", "on", "off", *"tfyn01")
        return {"anyOf": [{"type": "boolean"}, {"enum": [0, 1]}, {"type": "string", "pattern": words}]}

    def literal_schema(self, schema: Any) -> Schema:
        choices = schema["expected"]
        signed = [f"+{choice}" for choice in choices if isinstance(choice, int) and choice > 0]
        return {"anyOf": [{"enum": choices}, {"type": "string", "pattern": _any_case(*choices, *signed)}]}

    def function_before_schema(self, schema: Any) -> Schema:
        own, function = super().function_before_schema(schema), schema["function"]["function"]
        lists = [one for one in own.get("anyOf", [own]) if one.get("type") == "array" and "items" in one]
        if not lists:
            return own
        item = lists[0]["items"]
        # One item stands for a list of it, and labels may be nested as well.
        return {"anyOf": [own, item] if function is listed else [item, {"type": "array"}]}

    def model_schema(self, schema: Any) -> Schema:
        own, model = super().model_schema(schema), schema["cls"]
        if not issubclass(model, Section):
            return own
        required, keys = own.pop("required", []), own["properties"]
        for name in set(keys) - set(required):  # an empty value means the default
            about = {key: keys[name].pop(key) for key in ("description", "default") if key in keys[name]}
            choices = [one for one in keys[name].get("anyOf", [keys[name]]) if one != {"type": "null"}]
            keys[name] = about | {"anyOf": [*choices, {"type": "null"}]}
        own["patternProperties"] = {f"^(?!{name}$){_any_case(name)[1:]}": {} for name in keys}
        if required:
            respelled = [{"not": {"propertyNames": {"not": {"pattern": _any_case(name)}}}} for name in required]
            own["anyOf"] = [{"required": required}, {"allOf": respelled}]
        return own | ({"type": ["object", "string"]} if hasattr(model, "_from_path") else {})


def schema_text() -> str:
    """Rules between keys, such as which a scheme needs, are left to gpdlib itself."""
    models, schema = models_json_schema([(Study, "validation"), (Config, "validation")], schema_generator=_Lenient)
    study, analysis = models.values()
    either = {"if": {"required": ["ensembles"]}, "then": study, "else": analysis}
    return json.dumps({"$schema": _Lenient.schema_dialect} | either | schema, indent=1, ensure_ascii=False) + "\n"
