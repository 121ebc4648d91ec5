from dataclasses import replace

from PySide6.QtCore import Qt

from selmaint_engine.model import Mission, RandomDuration
from selmaint_gui.core.document import Document
from selmaint_gui.studies import StudyForm
from selmaint_gui.studies.search_settings import search_settings
from tests.gui.study_samples import LEFT, PLANT


def open_form(qtbot, study, project=PLANT):
    document = Document(project)
    form = StudyForm(document)
    qtbot.addWidget(form)
    form.set_study(study)
    form.show()
    return document, form


def enter(qtbot, field, text):
    field.editor.selectAll()
    qtbot.keyClick(field.editor, Qt.Key.Key_Delete)
    qtbot.keyClicks(field.editor, text)
    qtbot.keyClick(field.editor, Qt.Key.Key_Return)


def labels(form):
    return [
        field.label.text()
        for field in (*form.fields.values(), *form.mission_fields.values())
        if field.editor.isVisible()
    ]


def test_a_plant_sees_the_settings_of_the_papers_only_when_it_asks(qtbot, user):
    study = replace(PLANT.study("next-break"), service_level=None, work_time_scale=None, missions=(Mission(9.0, 8.0),))
    _, form = open_form(qtbot, "next-break", replace(PLANT, studies=(study,)))
    of_the_papers = {"Convention", "Work time scale (h)"}
    assert "Service level" not in labels(form)
    qtbot.keyClick(form.more, Qt.Key.Key_Space)
    assert "Service level" in labels(form) and of_the_papers.isdisjoint(labels(form))
    user.click(form.advanced.toggle)
    qtbot.keyClick(form.advanced.papers, Qt.Key.Key_Space)
    assert of_the_papers <= set(labels(form))


def test_a_kind_shows_only_its_own_settings_with_their_units(qtbot):
    _, form = open_form(qtbot, "periodic")
    common = ["Name", "Required reliability", "Demand", "Budget (€)"]
    assert labels(form) == [*common, "Horizon (h)", "Convention"]
    qtbot.keyClick(form.fields["convention"].editor, Qt.Key.Key_Down)
    assert {"Interval (h)", "Latest start (h)"} < set(labels(form))
    assert not form.missions.isVisible()
    form.set_study("missions")
    assert labels(form) == common
    assert form.missions.isVisible()


def test_typed_settings_reach_the_study_and_are_undone(qtbot):
    document, form = open_form(qtbot, "next-break")
    enter(qtbot, form.fields["required_reliability"], "97,5 %")
    enter(qtbot, form.mission_fields["duration"], "normal(100, 10)")
    enter(qtbot, form.fields["name"], "Spring")
    study = document.project.study("Spring")
    assert (study.required_reliability, study.missions[0].duration) == (0.975, RandomDuration("normal", (100, 10)))
    document.undo_stack.setIndex(0)
    assert document.project == PLANT
    assert (form.fields["name"].editor.text(), form.fields["required_reliability"].editor.text()) == (
        "next-break",
        "98 %",
    )


def test_a_bad_value_is_kept_and_explained(qtbot):
    document, form = open_form(qtbot, "dated")
    field = form.fields["horizon"]
    enter(qtbot, field, "soon")
    qtbot.waitUntil(field.message.isVisible)
    assert (field.editor.text(), document.project.study("dated").unparsed) == ("soon", (("horizon", "soon"),))
    assert "Enter a number" in field.message.text()


def test_a_taken_name_is_refused(qtbot):
    document, form = open_form(qtbot, "dated")
    enter(qtbot, form.fields["name"], "missions")
    assert document.project is PLANT
    assert "Another study" in form.fields["name"].message.text()


def test_an_ignored_setting_shows_until_it_is_cleared(qtbot):
    _, form = open_form(qtbot, "missions", PLANT.with_study(replace(PLANT.study("missions"), horizon=5)))
    assert "ignores this" in form.fields["horizon"].message.text()
    enter(qtbot, form.fields["horizon"], "")
    assert "Horizon (h)" not in labels(form)


def test_advanced_holds_the_method_and_its_parameters(qtbot):
    document, form = open_form(qtbot, "missions")
    advanced = form.advanced
    assert not advanced.method.editor.isVisible()
    qtbot.mouseClick(advanced.toggle, LEFT)
    qtbot.keyClick(advanced.method.editor, Qt.Key.Key_Down)
    assert advanced.parameters["length"].editor.text() == "15"
    for field, text in (
        (advanced.parameters["length"], "20"),
        (advanced.limits["seed"], "4"),
        (advanced.limits["time_limit"], "-1"),
    ):
        enter(qtbot, field, text)
    settings = search_settings(document, "missions")
    assert (settings.method, settings.seed, settings.time_limit) == ("great-deluge", 4, None)
    assert settings.parameters["great-deluge"] == {"length": 20}
    assert "out of range" in advanced.limits["time_limit"].message.text()
    form.set_study("dated")
    assert (advanced.toggle.text(), advanced.parameters) == ("Advanced", {})
