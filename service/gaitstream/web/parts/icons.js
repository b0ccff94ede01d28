// Line icons. Each stands beside words that say the same.

import TRAITS from "../devices.js";
import { svg } from "../dom.js";

const RING = "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18";
const PATHS = {
  falling: "M3 7l7 7 4-4 7 7M21 11v6h-6",
  sinking: "M3 9l17 6M16 18l4-3-1.5-4.5",
  less: "M5 20V5M10 20V9M15 20v-4M20 20v-1",
  level: "M4 12h16M15 7l5 5-5 5",
  unknown: `${RING}M8 12h.01M12 12h.01M16 12h.01`,
  quiet: `${RING}M12 7v5l3 3`,
  warning: "M12 4L2.5 20h19zM12 10v4M12 17h.01",
  info: `${RING}M12 11v5M12 8h.01`,
  check: "M5 12l5 5 9-10",
  people:
    "M9 4a3.5 3.5 0 1 0 0 7 3.5 3.5 0 0 0 0-7M2 20c0-7 14-7 14 0M16 4.5a3.5 3.5 0 0 1 0 6M19 15c2 1 3 3 3 5",
  download: "M12 4v11M7 11l5 5 5-5M5 20h14",
  print: "M7 9V4h10v5M7 17H4V9h16v8h-3M7 14h10v6H7z",
  plus: "M12 5v14M5 12h14",
  back: "M14 6l-6 6 6 6",
  next: "M10 6l6 6-6 6",
  star: "M12 4l2.5 5.2 5.5.8-4 4 1 5.7-5-2.7-5 2.7 1-5.7-4-4 5.5-.8z",
  phone: "M8 3h8a1 1 0 0 1 1 1v16a1 1 0 0 1-1 1H8a1 1 0 0 1-1-1V4a1 1 0 0 1 1-1M11 18h2",
  watch: "M12 7a5 5 0 1 0 0 10 5 5 0 0 0 0-10M9 8l.5-5h5l.5 5M9 16l.5 5h5l.5-5",
  shoe: "M3 7h4c1 2 3 2 4 1l3 4 5 1c2 .5 2 2 2 4H3zM3 14h7",
  trunk: "M9 8h6v8H9zM9 10H2M9 14H2M15 10h7M15 14h7",
};

export const icon = (name) =>
  svg("svg.icon", { viewBox: "0 0 24 24", "aria-hidden": "true" }, svg("path", { d: PATHS[TRAITS[name]?.kind ?? name] }));
