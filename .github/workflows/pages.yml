# Publishes the website, once Settings > Pages has "GitHub Actions" as its source. See docs/website.md.
# This workflow has not yet run on GitHub.
name: pages

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: pages
  cancel-in-progress: false

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: python run.py site site $SOLUTIONS
        env:
          # Set the repository variable WITHOUT_SOLUTIONS to true, to hold the solutions back.
          SOLUTIONS: ${{ vars.WITHOUT_SOLUTIONS && vars.WITHOUT_SOLUTIONS != 'false' && '--without-solutions' || '' }}
      - uses: actions/upload-pages-artifact@v4
        with:
          path: site

  publish:
    needs: build
    runs-on: ubuntu-latest
    timeout-minutes: 20
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v4
