"""A study's page, its settings form and the choice of a new one."""

from selmaint_gui.studies.form import StudyForm
from selmaint_gui.studies.new_study import NewStudyDialog
from selmaint_gui.studies.page import StudyPage

__all__ = ["NewStudyDialog", "StudyForm", "StudyPage"]
