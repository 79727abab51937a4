project:
  type: website
  output-dir: _docs
  resources: [latinmodern-math.otf, GUST-FONT-LICENSE.txt]

format:
  html:
    from: markdown+gfm_auto_identifiers+lists_without_preceding_blankline
    css: site.css
    toc: true
    html-math-method: mathml  # needs no script from elsewhere
    code-overflow: wrap
    grid:
      body-width: 960px

website:
  title: realcode
  search: true
  page-navigation: true
  sidebar:
    style: docked
    collapse-level: 1
    contents:
      - section: Lessons
        contents: nbs/[0-9]*.ipynb
      - section: Guide
        contents: nbs/guide/*.ipynb
      - section: Applications
        contents: nbs/applications/*.ipynb
      - section: Appendix
        contents: nbs/appendix/*.ipynb
      - section: Manual
        contents: [docs/api.md, docs/textbook.md, docs/limits.md, docs/formats.md, docs/contributing.md]
      - section: Evidence
        contents: nbs/evidence/*.ipynb
      - text: Source code
        href: nbs/library/index.qmd
