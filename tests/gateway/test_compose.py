"""What can be checked of the compose file and the manifests with no container engine."""

import re
from dataclasses import fields

import yaml

from acutance.settings import PREFIX, Settings
from tests.gateway.nginx import TEMPLATE
from tests.servers import ROOT

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())


def test_every_variable_is_a_setting():
    files = [ROOT / "Dockerfile", ROOT / "docker-compose.yml", *(ROOT / "deploy").rglob("*.yaml")]
    used = {name.lower() for file in files for name in re.findall(rf"{PREFIX}(\w+)", file.read_text())}
    assert used - {field.name for field in fields(Settings)} == {"kernel_cache"}


def test_only_gateways_publish_a_port_and_each_fills_in_the_whole_template():
    published = {name: service for name, service in COMPOSE["services"].items() if "ports" in service}
    assert published.keys() == {"gateway", "cluster-gateway"}
    for gateway in published.values():
        assert gateway["environment"].keys() == set(re.findall(r"\$\{(\w+)\}", TEMPLATE.read_text()))
        assert gateway["environment"]["GATEWAY_UPSTREAM"].partition(":")[0] in gateway["depends_on"]


def test_nginx_has_the_fix_for_cve_2026_42533():
    for name in ("gateway", "cluster-gateway"):
        version = re.search(r":(\d+)\.(\d+)\.(\d+)", COMPOSE["services"][name]["image"]).groups()
        assert tuple(map(int, version)) >= (1, 30, 4)


def test_no_timeout_cuts_off_a_request_that_the_service_would_still_answer():
    deployment = yaml.safe_load((ROOT / "deploy/kubernetes/deployment.yaml").read_text())
    pod, replica = deployment["spec"]["template"]["spec"], COMPOSE["services"]["cluster-api"]
    pod_settings = {each["name"]: each["value"] for each in pod["containers"][0]["env"]}
    timeouts = [
        pod["terminationGracePeriodSeconds"] - int(pod_settings["ACUTANCE_DRAIN_SECONDS"]),
        int(replica["stop_grace_period"].removesuffix("s")) - int(replica["environment"]["ACUTANCE_DRAIN_SECONDS"]),
        int(COMPOSE["services"]["acutance"]["stop_grace_period"].removesuffix("s")),
        int(COMPOSE["services"]["gateway"]["environment"]["GATEWAY_TIMEOUT_SECONDS"]),
    ]
    assert min(timeouts) > 2 * Settings().timeout_seconds + 1
