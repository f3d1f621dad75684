"""A pytest plugin that shows that each op's own tests would notice if it did nothing: `make test-identity`.

A test that ran an op is run again with that op's result replaced by its input. Its report and warnings stay, so only
a check of the pixels can fail. The run fails if some op is never caught.
"""

from collections import Counter

import pytest

from acutance.ops import all_ops

GENERIC = ("test_every_op.py", "test_depths.py", "test_random_steps.py")
"""These hold no answer of any op's own, so they do not count."""

_uncaught = set(all_ops())
_ran = set()
_idle = set()


def _switchable(run):
    def switched(step, source, context):
        _ran.add(step.op)
        result = run(step, source, context)
        return source if step.op in _idle else result

    return switched


def pytest_configure():
    for op, run in [(op, op.run) for op in all_ops().values()]:
        op.run = _switchable(run)


def pytest_collection_modifyitems(items):
    """Each function's first case, then each one's second, and so on, which reaches every op soonest."""
    seen = Counter()

    def turn(item):
        seen[item.function] += 1
        return seen[item.function]

    items[:] = sorted((item for item in items if item.path.name not in GENERIC), key=turn)


def _fails(item):
    try:
        item.runtest()
    except (Exception, pytest.fail.Exception):
        return True
    return False


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    _ran.clear()
    result = yield
    for name in sorted(_ran & _uncaught):
        _idle.add(name)
        noticed = _fails(item)
        _idle.clear()
        if noticed and not _fails(item):
            _uncaught.remove(name)
    return result


def pytest_runtestloop(session):
    for item in session.items:
        if _uncaught:
            item.config.hook.pytest_runtest_protocol(item=item, nextitem=None)
    return True


def pytest_sessionfinish(session):
    if _uncaught:
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


def pytest_terminal_summary(terminalreporter):
    verdict = f"No test fails when these do nothing: {', '.join(sorted(_uncaught))}." if _uncaught else None
    terminalreporter.write_line(verdict or f"Each of the {len(all_ops())} ops fails a test when it does nothing.")
