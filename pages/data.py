from pages.parts.shell import open_page

visitor = open_page()
