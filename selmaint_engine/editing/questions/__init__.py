"""The questions that a planner starts from, what each needs to know, and the study that answers it."""

from selmaint_engine.editing.questions.catalogue import OTHER_QUESTIONS, QUESTIONS, Question
from selmaint_engine.editing.questions.inquiry import Inquiry
from selmaint_engine.editing.questions.needs import Need
from selmaint_engine.editing.questions.posing import Posed, fault_of, pose

__all__ = ["OTHER_QUESTIONS", "QUESTIONS", "Inquiry", "Need", "Posed", "Question", "fault_of", "pose"]
