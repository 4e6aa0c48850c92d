#!/usr/bin/env python3
"""Writes a program that uses every public item of a release, so that the compiler finds a break.

Usage: scripts/freeze-rust-api.py FOLDER_OF_RUSTDOC_JSON OUTPUT_FOLDER

Make the JSON in a checkout of the release:

    export RUSTC_BOOTSTRAP=1 RUSTDOCFLAGS='-Z unstable-options --output-format json'
    cargo doc --workspace --lib --no-deps

The program calls each function, takes each struct apart, matches each enum and requires each
trait that a type has. The types that protobuf generates are left to `buf breaking`.
"""

import json
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

Json = Any

NOTICE = "//! Written by `scripts/freeze-rust-api.py`. Never edit it.\n"
# Unstable traits, and those that no caller relies on.
SKIPPED_TRAITS = {
    "Freeze",
    "RefUnwindSafe",
    "StructuralPartialEq",
    "Unpin",
    "UnsafeUnpin",
    "UnwindSafe",
}
# Where another crate exports a type, if neither at its root nor, for std, in its first module.
FOREIGN_PATHS = {
    "clap_builder::Args": "clap::Args",
    "clap_builder::FromArgMatches": "clap::FromArgMatches",
    "clap_builder::ValueEnum": "clap::ValueEnum",
    "futures_core::BoxFuture": "futures::future::BoxFuture",
    "rand_core::Rng": "rand::Rng",
    "serde_core::Deserialize": "serde::Deserialize",
    "serde_core::Serialize": "serde::Serialize",
    "std::sync::AtomicBool": "std::sync::atomic::AtomicBool",
    "tonic::Body": "tonic::body::Body",
    "tonic::NamedService": "tonic::server::NamedService",
    "tower_service::Service": "tower::Service",
}


def public_items(crate: Json, module: Json, path: str) -> Iterator[tuple[str, Json]]:
    """Each item that can be named from outside, under each of its names."""
    for child in module["inner"]["module"]["items"]:
        item = crate["index"][str(child)]
        name = item["name"]
        if export := item["inner"].get("use"):
            name = export["name"]
            item = crate["index"].get(str(export["id"]), item)
            if export["is_glob"]:
                yield from public_items(crate, item, path)
                continue
        if "module" not in item["inner"]:
            yield f"{path}::{name}", item
        elif name != "v1":
            yield from public_items(crate, item, f"{path}::{name}")


def all_public_items(crate: Json) -> list[tuple[str, Json]]:
    root = crate["index"][str(crate["root"])]
    return list(public_items(crate, root, root["name"]))


def kind_of(tagged: Json) -> tuple[str, Json]:
    if isinstance(tagged, str):
        return tagged, None
    ((kind, content),) = tagged.items()
    return kind, content


@dataclass(frozen=True)
class Types:
    """Writes rustdoc's types as Rust."""

    crate: Json
    # The public path of each of the project's items, by the path of its definition.
    exported: dict[str, str]
    self_type: str = "Self"

    def name(self, item_id: int) -> str:
        steps: list[str] = self.crate["paths"][str(item_id)]["path"]
        defined = "::".join(steps)
        if steps[0].startswith("aerorel"):
            return self.exported.get(defined, defined.replace("generated::aerorel::", ""))
        root = f"std::{steps[1]}" if steps[0] in ("std", "core", "alloc") else steps[0]
        short = f"{root}::{steps[-1]}"
        return FOREIGN_PATHS.get(short, short)

    def path(self, path: Json) -> str:
        return self.name(path["id"]) + self.arguments(path["args"])

    def arguments(self, arguments: Json) -> str:
        if not arguments:
            return ""
        kind, content = kind_of(arguments)
        if kind == "parenthesized":
            return f"({self.listed(content['inputs'])}){self.returned(content['output'])}"
        written = [self.argument(argument) for argument in content["args"]]
        for constraint in content["constraints"]:
            value = self.of(constraint["binding"]["equality"]["type"])
            written.append(f"{constraint['name']} = {value}")
        return f"<{', '.join(written)}>" if written else ""

    def argument(self, argument: Json) -> str:
        kind, content = kind_of(argument)
        if kind == "type":
            return self.of(content)
        return str(content["expr"] if kind == "const" else content)

    def listed(self, types: list[Json]) -> str:
        return "".join(f"{self.of(it)}, " for it in types)

    def returned(self, output: Json) -> str:
        return f" -> {self.of(output)}" if output else ""

    def bounds(self, bounds: list[Json]) -> str:
        written = []
        for kind, content in map(kind_of, bounds):
            if kind == "outlives":
                written.append(content)
            elif kind == "trait_bound":
                modifier = "?" if content["modifier"] == "maybe" else ""
                lifetimes = ", ".join(it["name"] for it in content["generic_params"])
                binder = f"for<{lifetimes}> " if lifetimes else ""
                written.append(binder + modifier + self.path(content["trait"]))
        return " + ".join(written)

    def of(self, tagged: Json) -> str:
        kind, it = kind_of(tagged)
        match kind:
            case "primitive" | "generic":
                return self.self_type if it == "Self" else str(it)
            case "resolved_path":
                return self.path(it)
            case "tuple":
                return f"({self.listed(it)})"
            case "slice":
                return f"[{self.of(it)}]"
            case "array":
                return f"[{self.of(it['type'])}; {it['len']}]"
            case "borrowed_ref":
                target = self.of(it["type"])
                if " + " in target and target.startswith(("impl ", "dyn ")):
                    target = f"({target})"
                return f"&{it['lifetime'] or ''} {'mut ' if it['is_mutable'] else ''}{target}"
            case "impl_trait":
                return f"impl {self.bounds(it)}"
            case "dyn_trait":
                parts = [self.path(bound["trait"]) for bound in it["traits"]]
                return "dyn " + " + ".join(parts + [it["lifetime"]] if it["lifetime"] else parts)
            case "function_pointer":
                inputs = [argument for _, argument in it["sig"]["inputs"]]
                return f"fn({self.listed(inputs)}){self.returned(it['sig']['output'])}"
            case "qualified_path" if not it["trait"]["path"]:
                return f"{self.of(it['self_type'])}::{it['name']}"
            case "qualified_path":
                return f"<{self.of(it['self_type'])} as {self.path(it['trait'])}>::{it['name']}"
        raise ValueError(f"no way to write a type of the kind {kind}")

    def generics(self, *scopes: Json) -> tuple[str, str]:
        """The parameters of a function generic over all `scopes`, and its `where` clause."""
        lifetimes, parameters, predicates = [], [], []
        for scope in scopes:
            for parameter in scope["params"]:
                kind, content = kind_of(parameter["kind"])
                if kind == "lifetime":
                    lifetimes.append(parameter["name"])
                elif kind == "const":
                    parameters.append(f"const {parameter['name']}: {self.of(content['type'])}")
                elif not content["is_synthetic"]:
                    parameters.append(f"{parameter['name']}: {self.bounds(content['bounds'])}")
            for kind, content in map(kind_of, scope["where_predicates"]):
                if kind == "bound_predicate":
                    predicates.append(
                        f"{self.of(content['type'])}: {self.bounds(content['bounds'])}"
                    )
        clause = f" where {', '.join(predicates)}" if predicates else ""
        return f"<{', '.join(lifetimes + parameters)}>", clause


def explicit_parameters(generics: Json, with_lifetimes: bool) -> str:
    names = []
    for parameter in generics["params"]:
        kind, content = kind_of(parameter["kind"])
        if with_lifetimes if kind == "lifetime" else not content.get("is_synthetic"):
            names.append(parameter["name"])
    return f"::<{', '.join(names)}>" if names else ""


def call(types: Types, path: str, function: Json, *outer: Json) -> str:
    generics, clause = types.generics(*outer, function["generics"])
    inputs = [types.of(argument) for _, argument in function["sig"]["inputs"]]
    parameters = ", ".join(f"a{index}: {it}" for index, it in enumerate(inputs))
    arguments = ", ".join(f"a{index}" for index in range(len(inputs)))
    output = types.of(function["sig"]["output"] or {"tuple": []})
    prefix, suffix = ("async ", ".await") if function["header"]["is_async"] else ("", "")
    called = f"{path}{explicit_parameters(function['generics'], False)}({arguments}){suffix}"
    output = "_" if "impl " in output else output
    return f"{prefix}fn f{generics}({parameters}){clause} {{ let _: {output} = {called}; }}"


def fields(types: Types, shape: Json, is_open: bool) -> tuple[str, str]:
    """A pattern for the fields of a struct or variant, and statements that require their types."""
    kind, content = kind_of(shape)
    if content is None:
        return "{ .. }" if is_open else "", ""
    ids = content if kind == "tuple" else content["fields"]
    is_open = is_open or None in ids or (kind != "tuple" and content["has_stripped_fields"])
    pattern, statements = "", ""
    for field in (types.crate["index"][str(it)] for it in ids if it is not None):
        name = field["name"]
        pattern += f"{name if name.isdigit() else 'r#' + name}: f_{name}, "
        statements += f"let _: &{types.of(field['inner']['struct_field'])} = f_{name}; "
    return f"{{ {pattern}{'..' if is_open else ''} }}", statements


def taking_apart(types: Types, path: str, item: Json) -> str:
    kind, content = kind_of(item["inner"])
    is_open = "non_exhaustive" in item["attrs"]
    if kind == "struct":
        pattern, statements = fields(types, content["kind"], is_open)
        body = f"let {path} {pattern} = value; {statements}"
    else:
        arms = ""
        for variant in (types.crate["index"][str(it)] for it in content["variants"]):
            shape = variant["inner"]["variant"]["kind"]
            pattern, statements = fields(types, shape, "non_exhaustive" in variant["attrs"])
            arms += f"{path}::{variant['name']} {pattern} => {{ {statements}}} "
        body = f"match value {{ {arms}{'_ => {} ' if is_open else ''}}}"
    generics, clause = types.generics(content["generics"])
    whole = path + explicit_parameters(content["generics"], True)
    return f"fn f{generics}(value: &{whole}){clause} {{ {body} }}"


def implementation(types: Types, block: Json) -> Iterator[str]:
    owner = types.of(block["for"])
    types = replace(types, self_type=owner)
    if block["trait"] is None:
        for item in (types.crate["index"][str(it)] for it in block["items"]):
            kind, content = kind_of(item["inner"])
            path = f"<{owner}>::{item['name']}"
            if kind == "function":
                yield call(types, path, content, block["generics"])
            else:
                yield f"fn f() {{ let _: {types.of(content['type'])} = {path}; }}"
        return
    trait = types.path(block["trait"])
    is_generic = any("lifetime" not in it["kind"] for it in block["generics"]["params"])
    if block["blanket_impl"] or block["is_negative"] or is_generic:
        return
    if trait.rsplit("::", 1)[-1] not in SKIPPED_TRAITS:
        lifetimes = "".join(f"{it['name']}, " for it in block["generics"]["params"])
        bound = f"fn has<{lifetimes}T: {trait}>() {{}}"
        yield f"fn f<{lifetimes}>() {{ {bound} has::<{owner}>(); }}"


def uses(types: Types, path: str, item: Json) -> Iterator[str]:
    kind, content = kind_of(item["inner"])
    if kind == "function":
        yield call(types, path, content)
    elif kind == "constant":
        yield f"fn f() {{ let _: {types.of(content['type'])} = {path}; }}"
    elif kind in ("struct", "enum"):
        yield taking_apart(types, path, item)
        for block in content["impls"]:
            yield from implementation(types, types.crate["index"][str(block)]["inner"]["impl"])
    else:
        yield f"use {path};"


def main(source: Path, output: Path) -> None:
    crates = {it.stem: json.loads(it.read_text()) for it in sorted(source.glob("aerorel_*.json"))}
    exported: dict[str, str] = {}
    for crate in crates.values():
        for path, item in all_public_items(crate):
            if defined := crate["paths"].get(str(item["id"])):
                exported.setdefault("::".join(defined["path"]), path)
    output.mkdir(parents=True, exist_ok=True)
    modules = ""
    for name, crate in crates.items():
        types = Types(crate, exported)
        lines = [use for path, item in all_public_items(crate) for use in uses(types, path, item)]
        module = name.removeprefix("aerorel_")
        text = "".join(f"const _: () = {{ {line} }};\n" for line in lines)
        (output / f"{module}.rs").write_text(NOTICE + text)
        modules += f"#[rustfmt::skip]\nmod {module};\n"
    (output / "mod.rs").write_text(f"{NOTICE}\n{modules}")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
