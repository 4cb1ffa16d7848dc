"""From a trace to one HTML page that replays it. The code of the page is in `static`."""
