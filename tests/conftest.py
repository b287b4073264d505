import pytest
from hypothesis import settings

from mskl._runtime import cpu

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(params=cpu.instruction_sets())
def instruction_set(request):
    """Run the test once on each path that this processor has."""
    before = cpu.instruction_set()
    cpu.use_instruction_set(request.param)
    yield request.param
    cpu.use_instruction_set(before)
