"""Headless Chromium, for the tests and the benchmark of the pages."""
import os
import shutil

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
         "--disable-background-networking", "--disable-component-update",
         "--disable-dev-shm-usage", "--no-proxy-server",
         "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


def is_installed():
    return bool(shutil.which("chromium") and shutil.which("chromedriver"))


class Browser:
    def __init__(self):
        from selenium import webdriver
        from selenium.webdriver.chrome.service import Service
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        for flag in FLAGS + ["--no-sandbox"] * (os.geteuid() == 0):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        self.driver = webdriver.Chrome(service=Service(shutil.which("chromedriver")),
                                       options=options)
        self.resize(1400, 900)

    def quit(self):
        self.driver.quit()

    def open(self, url):
        self.driver.get(url)

    def resize(self, width, height):
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": width, "height": height, "deviceScaleFactor": 1, "mobile": False})

    def run(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def texts(self, selector):
        return self.run("return [...document.querySelectorAll(arguments[0])]"
                        ".map(element => element.textContent)", selector)

    def text(self, selector):
        return "".join(self.texts(selector))

    def count(self, selector):
        return len(self.texts(selector))

    def rows(self, selector):
        return self.run("return [...document.querySelectorAll(arguments[0])]"
                        ".map(row => [...row.children].map(cell => cell.textContent))", selector)

    def choose(self, selector, value):
        """Sets a list or a slider as a user would."""
        self.run("const control = document.querySelector(arguments[0]);"
                 "control.value = arguments[1];"
                 "for (const type of ['input', 'change']) control.dispatchEvent(new Event(type));",
                 selector, value)

    def click(self, selector):
        self.run("document.querySelector(arguments[0]).click()", selector)

    def drag(self, selector, start, end):
        """With the mouse, between two shares of the element's width."""
        from selenium.webdriver import ActionChains
        element = self.driver.find_element("css selector", selector)
        self.run("arguments[0].scrollIntoView({block: 'center'})", element)
        width = element.rect["width"]
        ActionChains(self.driver).move_to_element_with_offset(
            element, int((start - 0.5) * width), 0).click_and_hold().move_by_offset(
                int((end - start) * width), 0).release().perform()

    def complaints(self):
        """The console's warnings and errors since the last call."""
        return [entry["message"] for entry in self.driver.get_log("browser")
                if entry["level"] in ("WARNING", "SEVERE")]
