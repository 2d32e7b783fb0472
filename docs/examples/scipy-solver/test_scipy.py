from clinchkit.testing import parametrize_with_suite


@parametrize_with_suite("scipy")
def test_conforms(check):
    check()
