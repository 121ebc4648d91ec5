"""A user of "Start from my records", who has only the mouse and the keys."""

from PySide6.QtWidgets import QApplication, QDialog


class Guided:
    """`steps` counts the clicks and the presses of Enter."""

    def __init__(self, window, user, *, on_example=False):
        self.window, self.user = window, user
        self.steps = 0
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

    def import_file(self, offer):
        self.take(offer)
        self.enter(self.dialog("Import from").import_button)

    def fit(self):
        self.take("Fit the history")
        dialog = self.dialog("Fit the history")
        self.enter(dialog.review_button)
        self.enter(dialog.apply_button)

    def headline(self):
        page = self.window.workspace.study_page
        self.user.wait_for(lambda: not self.window.runner.busy)
        page.refresh()
        self.user.wait_for(lambda: page.overview.drawn)
        return page.headline.text()
