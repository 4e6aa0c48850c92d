import json
import re
import subprocess
import tomllib
from pathlib import Path
from typing import Any

import pytest
import yaml
from kubernetes_validate.utils import validate  # type: ignore[import-untyped]

CHART = "helm/aerorel"
DEFAULT, FULL = f"{CHART}/values.yaml", f"{CHART}/ci/full-values.yaml"
MINIMAL, OPERATORS = f"{CHART}/ci/minimal-values.yaml", "helm/examples/values.yaml"
SERVICES = {"fleet", "maintenance", "spares", "lighting", "power", "protection"}
WORKLOADS = SERVICES | {"gateway"}
# Kubernetes has no schemas for these. Any other unknown kind is an error.
CUSTOM_KINDS = {"Certificate", "PrometheusRule", "ServiceMonitor"}

Object = dict[str, Any]


def render(values: str, *flags: str, release: str = "site") -> list[Object]:
    command = ["helm", "template", release, CHART, "--namespace=ops", "--values", values, *flags]
    return [it for it in yaml.safe_load_all(subprocess.check_output(command)) if it]


def by_component(objects: list[Object], *kinds: str) -> dict[str, Object]:
    """The spec of each object of these kinds."""
    return {
        it["metadata"]["labels"].get("app.kubernetes.io/component", ""): it["spec"]
        for it in objects
        if it["kind"] in kinds
    }


def pods(objects: list[Object]) -> dict[str, Object]:
    return {name: it["template"] for name, it in by_component(objects, "Deployment", "Job").items()}


def environment(pod: Object) -> dict[str, str | None]:
    return {it["name"]: it.get("value") for it in pod["spec"]["containers"][0]["env"]}


def selects(labels: dict[str, str], pod: Object) -> bool:
    return labels.items() <= dict(pod["metadata"]["labels"]).items()


@pytest.mark.parametrize("version", ["1.27", "1.37"])
@pytest.mark.parametrize("values", [DEFAULT, MINIMAL, FULL, OPERATORS])
def test_the_chart_lints_and_its_output_is_strictly_valid(values: str, version: str) -> None:
    target = f"--kube-version={version}.0"
    subprocess.run(["helm", "lint", "--strict", CHART, "--values", values, target], check=True)
    objects = render(values, target)
    assert set(by_component(objects, "Deployment")) == WORKLOADS
    for it in objects:
        if it["kind"] not in CUSTOM_KINDS:
            validate(it, version, strict=True)


@pytest.mark.parametrize("values", [DEFAULT, MINIMAL, FULL])
def test_every_pod_is_restricted_and_holds_secrets_only_by_reference(values: str) -> None:
    objects = render(values)
    assert not by_component(objects, "Secret")
    for name, pod in pods(objects).items():
        spec, (container,) = pod["spec"], pod["spec"]["containers"]
        assert spec["securityContext"]["runAsNonRoot"] and not spec["automountServiceAccountToken"]
        assert spec["securityContext"]["seccompProfile"] == {"type": "RuntimeDefault"}
        assert container["securityContext"] == {
            "allowPrivilegeEscalation": False,
            "readOnlyRootFilesystem": True,
            "capabilities": {"drop": ["ALL"]},
        }
        secrets = {"AEROREL_DATABASE", "AEROREL_BROKER", "AEROREL_PEER_TOKEN"}
        given = [environment(pod)[it] for it in secrets & set(environment(pod))]
        assert not any(given) and bool(given) == (name != "gateway")


def test_a_workload_overrides_the_defaults_even_with_false_and_zero() -> None:
    objects = render(FULL)
    deployments = by_component(objects, "Deployment")
    scalers = by_component(objects, "HorizontalPodAutoscaler")
    assert {name: it["replicas"] for name, it in deployments.items() if "replicas" in it} == {
        "power": 3
    }
    most = dict.fromkeys(WORKLOADS - {"power"}, 6) | {"protection": 12}
    assert {name: it["maxReplicas"] for name, it in scalers.items()} == most
    power, protection, fleet = (pods(objects)[it] for it in ["power", "protection", "fleet"])
    assert environment(power)["AEROREL_DRAIN_SECONDS"] == "0"
    assert environment(fleet)["AEROREL_DRAIN_SECONDS"] == "35"
    assert fleet["spec"]["terminationGracePeriodSeconds"] == 65
    assert environment(protection)["AEROREL_COALESCE_MS"] == "600000"
    assert protection["spec"]["containers"][0]["resources"]["limits"] == {"cpu": 4, "memory": "6Gi"}
    assert power["spec"]["containers"][0]["resources"]["limits"] == {"memory": "2Gi"}
    assert fleet["spec"]["containers"][0]["resources"]["limits"] == {"memory": "10Gi"}


def test_the_manual_gives_the_memory_limit_of_each_workload() -> None:
    manual = Path("docs/operating/operations.md").read_text()
    found = pods(render(DEFAULT))
    for name in WORKLOADS:
        limit = found[name]["spec"]["containers"][0]["resources"]["limits"]["memory"]
        assert f"| `{name}` | {limit} |" in manual


def test_malloc_has_two_arenas_unless_a_workload_says_otherwise() -> None:
    own = 'workloads.fleet.env=[{"name":"MALLOC_ARENA_MAX","value":"1"}]'
    found = pods(render(DEFAULT, "--set-json", own))
    for name in WORKLOADS:
        variables = found[name]["spec"]["containers"][0]["env"]
        arenas = [it["value"] for it in variables if it["name"] == "MALLOC_ARENA_MAX"]
        assert arenas == ["1" if name == "fleet" else "2"]


@pytest.mark.parametrize(
    ("setting", "complaint"),
    [
        ("workloads.flet.replicas=3", "flet"),
        ("defaults.settings.max-call=3", "max-call"),
        ("defaults.settings.database-connections=1", "database-connections"),
        ("database.url=postgres://a:b@c/d", "/database/url"),
        ("auth.jwt.jwks=https://login.example.com/keys", "needs auth.jwt."),
        ("tls.mutual=true", "need tls.secret"),
        ("ingress.grpc.domain=example.com", "grpcFrom"),
        ("monitoring.alerts.enabled=true", "needs monitoring.serviceMonitor"),
        ("defaults.autoscaling.enabled=true,defaults.autoscaling.minReplicas=9", "maxReplicas"),
    ],
)
def test_bad_values_are_refused_by_name(
    setting: str, complaint: str, capfd: pytest.CaptureFixture[str]
) -> None:
    with pytest.raises(subprocess.CalledProcessError):
        render(DEFAULT, "--set", setting)
    assert complaint in capfd.readouterr().err


def test_the_longest_release_name_gives_distinct_dns_labels() -> None:
    objects = render(DEFAULT, release="a.b-" + "x" * 49)
    names = {it["metadata"]["name"] for it in objects if it["kind"] in {"Service", "Job"}}
    assert len(names) == len(WORKLOADS) + 1
    assert all(re.fullmatch("[a-z][a-z0-9-]{0,62}", name) for name in names)


def test_every_selector_and_backend_finds_its_own_pods() -> None:
    objects = render(FULL)
    for kind, field in [
        ("Service", "selector"),
        ("Deployment", "selector"),
        ("PodDisruptionBudget", "selector"),
        ("NetworkPolicy", "podSelector"),
    ]:
        specs = by_component(objects, kind)
        assert set(specs) >= WORKLOADS
        for name, spec in specs.items():
            labels = spec[field].get("matchLabels", spec[field])
            assert [it for it, pod in pods(objects).items() if selects(labels, pod)] == [name]
    services = {it["metadata"]["name"]: it for it in objects if it["kind"] == "Service"}
    rules = [rule for it in objects if it["kind"] == "Ingress" for rule in it["spec"]["rules"]]
    assert len(rules) == len(WORKLOADS)
    for rule in rules:
        backend = rule["http"]["paths"][0]["backend"]["service"]
        ports = services[backend["name"]]["spec"]["ports"]
        assert backend["port"]["name"] in [port["name"] for port in ports]
    monitor = by_component(objects, "ServiceMonitor")[""]
    assert all(selects(monitor["selector"]["matchLabels"], it) for it in services.values())


def test_the_network_policies_allow_exactly_the_configured_calls() -> None:
    objects = render(FULL)
    policies, all_pods = by_component(objects, "NetworkPolicy"), pods(objects)

    def allows(name: str, direction: str, other: str) -> bool:
        for rule in policies[name].get(direction, []):
            peers = rule.get("from") or rule.get("to")
            selectors = [it["podSelector"] for it in peers or [] if "podSelector" in it]
            is_peer = any(selects(it["matchLabels"], all_pods[other]) for it in selectors)
            if {"port": 50051} in rule["ports"] and (is_peer or not peers):
                return True
        return False

    for caller, pod in all_pods.items():
        peers = set(re.findall(r"(\w+)=", environment(pod).get("AEROREL_PEER") or ""))
        assert {it for it in all_pods if allows(caller, "egress", it)} == peers
        assert {it for it in all_pods if allows(it, "ingress", caller)} == peers

    def ports(name: str) -> set[int]:
        return {port["port"] for rule in policies[name]["egress"] for port in rule["ports"]}

    assert ports("migrate") == {53, 5353, 3128, 6432}
    assert ports("gateway") == {53, 5353, 3128, 443, 4317, 50051}
    assert ports("fleet") == {53, 5353, 3128, 443, 4317, 5671, 5672, 6432}


def test_each_alert_fires_for_its_fault_alone(tmp_path: Path) -> None:
    rules = by_component(render(FULL), "PrometheusRule")[""]
    (tmp_path / "rules.yaml").write_text(yaml.safe_dump(rules))
    zero, one, rising = "0x30", "1x30", "0+60x30"
    year, day = "31536000x30", "86400x30"
    faults = {
        "AerorelServiceDown": ("ready", "", one, zero),
        "AerorelCallsFailing": ("grpc_calls_total", 'code="Internal"', "0+1x30", rising),
        "AerorelOverloaded": ("grpc_calls_total", 'code="ResourceExhausted"', zero, rising),
        "AerorelEventsUnsent": ("outbox_lag_seconds", "", one, rising),
        "AerorelEventsRetrying": ("events_retrying", "", zero, one),
        "AerorelDeadLetters": ("dead_letters", "", zero, one),
        "AerorelTasksFailing": ("task_runs_total", 'outcome="failed"', zero, rising),
        "AerorelTasksStalled": ("oldest_task_age_seconds", "", one, rising),
        "AerorelBrokerAway": ("broker_connected", "", one, zero),
        "AerorelEventsRefused": ("events_refused", "", zero, one),
        "AerorelCertificateExpiring": ("certificate_expiry_timestamp_seconds", "", year, day),
    }
    assert set(faults) == {rule["alert"] for rule in rules["groups"][0]["rules"]}

    def series(metric: str, label: str, values: str, service: str = "fleet") -> dict[str, str]:
        name = f'aerorel_{metric}{{job="ops/reliability", service="{service}", {label}}}'
        return {"series": name, "values": values}

    def case(wanted: str | None) -> Object:
        inputs = [series("ready", "", one, service) for service in WORKLOADS - {"fleet"}]
        inputs.append(series("grpc_calls_total", 'code="Ok"', rising))
        for alert, (metric, label, good, bad) in faults.items():
            inputs.append(series(metric, label, bad if alert == wanted else good))
        firing = [{"labels": f'{{alertname="{wanted}", service="fleet"}}', "value": 1}]
        query = 'count by (alertname, service) (ALERTS{alertstate="firing"})'
        expected = {"expr": query, "eval_time": "25m", "exp_samples": firing if wanted else []}
        return {"interval": "1m", "input_series": inputs, "promql_expr_test": [expected]}

    cases = {"rule_files": ["rules.yaml"], "tests": [case(it) for it in [None, *faults]]}
    (tmp_path / "cases.yaml").write_text(json.dumps(cases))
    subprocess.run(["promtool", "test", "rules", "cases.yaml"], cwd=tmp_path, check=True)


def test_the_chart_and_the_image_carry_the_version_of_the_build() -> None:
    package = tomllib.loads(Path("Cargo.toml").read_text())["workspace"]["package"]
    chart = yaml.safe_load(Path(CHART, "Chart.yaml").read_text())
    assert chart["version"] == chart["appVersion"] == package["version"]
    for path in ["Dockerfile", "compose/compose.yaml", "compose/setup"]:
        tags = re.findall(r"aerorel:(\d[\d.]*)", Path("deploy", path).read_text())
        assert set(tags) == {package["version"]}
    assert f"FROM rust:{package['rust-version']}-" in Path("deploy/Dockerfile").read_text()


def test_the_issuers_claims_roles_and_authority_reach_every_workload() -> None:
    all_pods = pods(render(FULL))
    for name in WORKLOADS:
        variables = environment(all_pods[name])
        assert variables["AEROREL_JWT_ROLES_CLAIM"] == "realm_access.roles"
        assert variables["AEROREL_JWT_ROLE"] == "planners=editor,staff=reader"
        assert variables["AEROREL_JWT_DEFAULT_TENANT"] == "acme"
        assert str(variables["AEROREL_JWKS_CA"]).endswith("/jwks-ca.crt")


def test_the_manual_has_helm_wait_longer_than_a_migration_may_take() -> None:
    deadline = by_component(render(DEFAULT), "Job")["migrate"]["activeDeadlineSeconds"]
    manual = "\n".join(it.read_text() for it in Path("docs").glob("*/*.md"))
    commands = re.findall(r"helm (?:install|upgrade)[^`\n]*", manual)
    assert commands
    for command in commands:
        minutes = re.search(r"--timeout (\d+)m", command)
        assert minutes and int(minutes[1]) * 60 > deadline, command
