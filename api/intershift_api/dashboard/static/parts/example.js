// A morning in one meeting room, for a visitor who has no file at hand.

import { send } from "../api.js";
import { action } from "./actions.js";
import { showResult } from "./lists.js";

const EXAMPLE = {
  name: "Example: one meeting room",
  target: "edgeless",
  order: "sorted",
  bounds: ["09:00", "14:00"],
  intervals: [
    { id: "Stand-up", start: "09:00", end: "09:30", fixed: true },
    { id: "Design review", start: "09:15", end: "10:15" },
    { id: "Budget", start: "10:00", end: "10:30" },
    { id: "Interview", start: "11:30", end: "12:15" },
    { id: "Lunch talk", start: "12:00", end: "13:00", fixed: true },
    { id: "Planning", start: "12:45", end: "13:45" },
  ],
};

export function exampleButton(visit, props) {
  async function solve() {
    const query = { name: EXAMPLE.name, wait: 1 };
    showResult(await send("POST", "batches", { query, body: JSON.stringify([EXAMPLE]) }));
  }
  return action(visit, "Solve an example", solve, props);
}
