"""From a file of cells to the portfolio format: sheets, then tables, then values, then lists."""
