// The editor's page, as an artist uses it. All the tests share one browser.

import { after } from "node:test";
import { closeBrowser } from "./rig.js";
import "./editing.js";
import "./exporting.js";
import "./opening.js";
import "./showing.js";

after(closeBrowser);
