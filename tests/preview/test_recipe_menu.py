from scripts import workbench_recipes


def test_the_workbenchs_copy_of_the_recipes_is_current():
    assert workbench_recipes.TARGET.read_text(encoding="utf-8") == workbench_recipes.module(), "Run `make generated`."
