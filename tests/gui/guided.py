"""A user of "Start from my records", who has only the mouse and the keys."""

from PySide6.QtWidgets import QApplication, QDialog

from selmaint_engine.editing.questions import QUESTIONS


class Guided:
    """`steps` counts the clicks and the presses of Enter."""

    def __init__(self, window, user, *, on_example=False, begins=True):
        self.window, self.user = window, user
        self.steps = 0
        if begins:
            self.click(window.welcome.try_button if on_example else window.welcome.records_button)
        self.bar = window.guide.step_bar

    @property
    def project(self):
        return self.window.document.project

    @property
    def step(self):
        return self.bar.steps.checkedButton().text().split(maxsplit=1)[1]

    def missing(self, *texts):
        """Waits until the line under the pages names just these."""
        bar = self.window.guide.missing_bar
        self.user.wait_for(lambda: [gap.text for gap in bar.gaps] == list(texts))
        assert bar.isVisible() == bool(texts)

    def click(self, button):
        self.user.wait_for(lambda: button.isVisible() and button.isEnabled())
        self.user.click(button)
        self.steps += 1
        QApplication.processEvents()

    def take(self, text):
        self.click(next(button for button in self.bar.offer_buttons if button.text().startswith(text)))

    def fill(self, gap, offer):
        """The line of gaps follows an edit only after a pause, which a quick search does not outlast."""
        self.user.wait_for(lambda: self.window.document.is_settled)
        self.click(next(b for b in self.window.guide.missing_bar.buttons if b.text().startswith(gap)))
        menu = QApplication.activePopupWidget()
        action = next(action for action in menu.actions() if action.text().startswith(offer))
        self.user.click(menu, menu.actionGeometry(action).center())
        self.user.look_at(self.window)

    def dialog(self, title):
        def shown():
            return [d for d in self.window.findChildren(QDialog) if d.isVisible() and title in d.windowTitle()]

        self.user.wait_for(shown)
        self.user.look_at(shown()[0])
        return shown()[0]

    def enter(self, button):
        """Presses Enter, which must do what this button does."""
        self.user.wait_for(lambda: button.isVisible() and button.isEnabled())
        clicks = []
        button.clicked.connect(lambda: clicks.append(True))
        self.user.press("Return")
        self.steps += 1
        assert clicks
        if QApplication.activeModalWidget() is None:
            self.user.look_at(self.window)

    def choose(self, box, text):
        """Picks the entry of a list that begins with this text."""
        self.user.choose(box, next(own for own in map(box.itemText, range(box.count())) if own.startswith(text)))
        self.steps += 1

    def import_file(self, offer, **codes):
        """The keywords say what each order type means. Any other is left out."""
        self.take(offer)
        self.finish_import(**codes)

    def finish_import(self, **codes):
        dialog = self.dialog("Import from")
        for code, meaning in codes.items():
            self.user.wait_for(lambda: dialog.outcome)
            self.choose(dialog.decisions.codes.boxes[code], meaning)
        self.user.wait_for(lambda: dialog.outcome)
        if dialog.decisions.ignore_button.isVisible():
            self.click(dialog.decisions.ignore_button)
        while dialog.more_button.isDefault():
            self.enter(dialog.more_button)
        self.user.wait_for(lambda: dialog.outcome)
        assert dialog.outcome.usable, dialog.summary.text()
        self.enter(dialog.import_button)

    def ask(self, question):
        """Opens the dialog at the question that begins so, from the guide or else from the toolbar."""
        if self.bar.isVisible() and self.step == "Question":
            self.take(question)
            return self.dialog("New study")
        self.click(self.window.commands.button(self.window.commands.new_study))
        dialog = self.dialog("New study")
        row = next(row for row, each in enumerate(QUESTIONS) if each.text.startswith(question))
        self.user.click_item(dialog.questions, dialog.questions.model().index(row, 0))
        self.steps += 1
        return dialog

    def retype(self, editor, text):
        self.click(editor)
        self.user.press("Ctrl+A", "Delete")
        self.user.type(text)

    def fill_in(self, dialog, **answers):
        for name, text in answers.items():
            field = dialog.form.fields[name]
            if field.need.choices:
                self.choose(field.editor, text)
            else:
                self.retype(field.editor, text)

    def answer(self, dialog, **answers):
        """Enters these needs, leaves the others as proposed, and returns the headline of the answer."""
        self.fill_in(dialog, **answers)
        assert dialog.answer_button.isEnabled(), dialog.message.text()
        self.enter(dialog.answer_button)
        return self.headline()

    def fit(self, *suggestions):
        """Takes the suggestions of these names. Where the ages are in dispute, it believes the history."""
        self.take("Fit the history")
        dialog = self.dialog("Fit the history")
        for name in suggestions:
            self.click(getattr(dialog, name))
        self.enter(dialog.review_button)
        if dialog.age_question.isVisible():
            self.click(dialog.age_question.use_button)
            self.click(dialog.apply_button)
            self.user.look_at(self.window)
        else:
            self.enter(dialog.apply_button)

    def headline(self):
        page = self.window.workspace.study_page
        self.user.wait_for(lambda: not self.window.runner.busy)
        page.refresh()
        self.user.wait_for(lambda: page.overview.drawn or not page.overview.isVisible())
        return page.headline.text()
