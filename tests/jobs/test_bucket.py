"""S3 as it is usually set up, and as it fails."""

from urllib.parse import urlsplit

import pytest

from acutance.errors import JobsUnavailable
from tests.jobs.daemons import HOST, PASSWORD
from tests.jobs.support import WITH_CLUSTER

if not WITH_CLUSTER:
    pytest.skip("S3 is tested by `make test-cluster`", allow_module_level=True)

from acutance.jobs.store.bucket import Bucket


@pytest.mark.parametrize("endpoint", ["AWS_ENDPOINT_URL", "AWS_ENDPOINT"])
def test_the_usual_variables_serve_alone_or_beside_a_full_url(s3, monkeypatch, endpoint):
    full = urlsplit(s3.new_bucket())
    variables = {"AWS_ACCESS_KEY_ID": "key", "AWS_SECRET_ACCESS_KEY": PASSWORD, "AWS_REGION": "us-east-1"}
    for name, value in (variables | {endpoint: f"http://{HOST}:{s3.port}", "AWS_ALLOW_HTTP": "true"}).items():
        monkeypatch.setenv(name, value)
    Bucket(urlsplit(f"s3://{full.hostname}{full.path}")).write("job/uploads", [b"abc", b"def"])
    assert b"".join(Bucket(full).read("job/uploads", 2, 3)) == b"cde"


def test_a_missing_bucket_is_an_outage_and_not_a_missing_job(s3):
    with pytest.raises(JobsUnavailable, match="ACUTANCE_STORAGE_URL") as refusal:
        Bucket(urlsplit(s3.new_bucket().replace("@jobs-", "@absent-"))).write("job/uploads", [b"abc"])
    assert PASSWORD not in f"{refusal.value} {refusal.value.__cause__}"
