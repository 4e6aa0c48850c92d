// What users come to do, from the first click to the answer.

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect } from "@playwright/test";
import { BINARY, expectAccessible, follow, ROOT, test, until, upload } from "./fixtures.js";

const LOG = `${ROOT}/examples/synthetic-fleet/defects.csv`;

test("a dropped defect file is corrected, imported and planned for", async ({ page, start }) => {
  const { url } = await start();
  await page.goto(url);
  await follow(page, "Import a defect log");
  await page.waitForURL(/import/);
  // Each date stands twice, under headings that do not say which is the defect's.
  const text = `${readFileSync(LOG, "utf8")}D9999,2024-02-30,SYN-01,32,,,,no,1\n`
    .replace("date", "Zd,Ze")
    .replace(/,\d{4}-\d\d-\d\d/g, "$&$&");
  await page.evaluate((text) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], "log.csv"));
    document.querySelector(".drop")?.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
  }, text);
  await expect(page.getByRole("alert")).toContainText("no column for date");
  await expect(page.locator('select[name="choice.0.ata"]')).toContainText("Found: ata");

  await page.getByLabel("date (required)").selectOption("Zd");
  await expect(page.getByRole("row", { name: /1,144 Zd: "2024-02-30"/ })).toBeVisible();
  await expect(page.getByRole("button", { name: "Confirm the import" })).toHaveCount(0);
  await page.getByLabel("Skip bad rows").check();
  await expect(page.locator("#result")).toContainText("1,142 rows ready");
  await expectAccessible(page);
  const fleets = await page.request.get(`${url}/api/aerorel.fleet.v1.FleetService/ListFleets`);
  expect((await fleets.json()).names).toEqual([]);

  await page.getByLabel("Name of the fleet").fill("Regional");
  await page.getByRole("button", { name: "Confirm the import" }).click();
  await follow(page, "Open the plan");
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("The four-step plan: Regional");
  /** @type {string[]} */
  const actions = JSON.parse(execFileSync(BINARY, ["plan", LOG, "--json"], { encoding: "utf8", stdio: "pipe" })).plan
    .actions;
  await expect(page.locator("main ol").first().getByRole("listitem")).toHaveCount(actions.length);
  await expect(page.locator("main ol").first()).toContainText(actions[0]?.slice(0, 60) ?? "no action");
  await expect(page.locator("main")).not.toContainText(/[ (]--[a-z]/);

  await follow(page, "Pareto");
  await follow(page, "32 Landing gear");
  const landingGear = text.split("\n").filter((row) => row.includes(",32-41,")).length;
  await expect(page.getByText(`1 to 25 of ${landingGear} rows`)).toBeVisible();
});

test("an export is filtered, and its saved mapping reads the next one", async ({ page, start }) => {
  const { url } = await start();
  const text = "Zd,Ze,ata,Zo\n2024-01-13,2024-01-14,32,North\n2024-02-14,2024-02-15,21,South\n";
  const result = page.locator("#result");
  await page.goto(`${url}/import`);
  await upload(page.getByLabel("Drop a file here"), { "january.csv": text });
  await page.getByLabel("date (required)").selectOption("Zd");
  await expect(result).toContainText("2 rows ready");
  await page.getByText("Rows to keep").click();
  await page.getByLabel("Only the rows where").fill("Zo=North");
  await page.keyboard.press("Tab");
  await expect(result).toContainText('1 row left out (Zo is not "North")');
  await page.getByText("Columns to ignore").click();
  await page.getByRole("checkbox", { name: "Ze" }).check();
  await expect(result).toContainText('ignore = "Ze"');
  await page.getByText("Save this mapping").click();
  await expectAccessible(page);
  const download = page.waitForEvent("download");
  await page.getByRole("button", { name: "Save as mapping.toml" }).click();
  const mapping = readFileSync(await (await download).path(), "utf8");

  await page.goto(`${url}/import`);
  await page.getByText("Rows to keep").click();
  await upload(page.getByLabel("Saved mapping"), { "mapping.toml": mapping });
  await upload(page.getByLabel("Drop a file here"), { "february.csv": text.replace("Ze", "Zf") });
  await expect(result).toContainText("1 row ready");
  await expect(page.locator(".opening")).toContainText('it ignores "Ze", which no file has');
  await expectAccessible(page);
});

test("a worksheet's column is chosen below its refusal", async ({ page, demo }) => {
  await page.goto(`${demo}/spares/kit`);
  await upload(page.getByLabel(/^Parts/), { "parts.csv": "Zp,Zn,mtbf\nPump,Valve,1000\n" });
  await page.getByRole("button", { name: "Calculate" }).click();
  await expect(page.getByRole("alert")).toContainText("no column for part");
  await page.getByLabel("part (required)").selectOption("Zp");
  await page.getByRole("button", { name: "Calculate" }).click();
  await expect(page.getByRole("row", { name: /^Pump / }).first()).toBeVisible();
  await expect(page.locator(".readings")).toContainText('part from "Zp"');
  await expectAccessible(page);
});

test("a recommendation is accepted, by keyboard alone", async ({ page, start }) => {
  const { url } = await start("--demo");
  await page.goto(url);
  /** @param {import("@playwright/test").Locator} target */
  const tabTo = async (target) => {
    await expect(target).toBeVisible();
    for (let presses = 0; presses < 200; presses++) {
      if (await target.evaluate((it) => it === document.activeElement)) return;
      await page.keyboard.press("Tab");
    }
    throw new Error("the keyboard cannot reach it");
  };
  await tabTo(page.getByRole("link", { name: "Synthetic regional/SYN-3241" }));
  await page.keyboard.press("Enter");
  await tabTo(page.getByLabel("Reason, for the record"));
  await page.keyboard.type("Agreed by the review board");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("heading", { level: 1 })).toContainText("proposed");
  await tabTo(page.getByRole("button", { name: "Accept" }));
  await page.keyboard.press("Enter");
  await expect(page.getByRole("row", { name: /accepted.*Agreed by the review board/ })).toBeVisible();

  const list = "aerorel.maintenance.v1.RecommendationService/ListRecommendations?state=RECOMMENDATION_STATE_ACCEPTED";
  const { recommendations } = await (await page.request.get(`${url}/api/${list}`)).json();
  expect(recommendations).toMatchObject([{ subject: "Synthetic regional/SYN-3241" }]);
});

test("edited costs move the interval, and its inputs reproduce it", async ({ page, start }) => {
  const { url } = await start("--demo");
  await page.goto(`${url}/maintenance/costs?fleet=Synthetic+regional`);
  const curve = page.locator("details", { hasText: "Cost curve of SYN-3241" });
  const answer = async () => (await curve.textContent())?.match(/Replace at ([\d,]+) h/)?.[1] ?? "";
  const before = await answer();
  await page.getByLabel("After a failure: SYN-3241").fill("60000");
  await page.getByRole("button", { name: "Save and recalculate" }).click();
  await expect.poll(answer).not.toBe(before);
  const after = await answer();
  expect(Number(after.replace(",", ""))).toBeLessThan(Number(before.replace(",", "")));

  await curve.getByRole("link", { name: "Try other costs" }).click();
  await expect(page.getByLabel("Cost after a failure")).toHaveValue("60000");
  await expect(page.locator("#result")).toContainText(`Replace at ${after} h`);
  await page.getByLabel("Cost after a failure").fill("-1");
  await page.getByRole("button", { name: "Calculate" }).click();
  await expect(page.getByRole("alert")).toContainText("Cost after a failure: ");
});

test("a work order reserves its part, and is signed off", async ({ page, start }) => {
  const { url } = await start();
  await page.goto(`${url}/maintenance/work-orders`);
  await page.getByText("Open a work order").click();
  await page.getByLabel("What is to be done").fill("Change the brake");
  await page.getByLabel("Its name").fill("Regional");
  await page.getByLabel("Chapter, light or cell").fill("32");
  await page.getByLabel("Part to reserve").fill("BRAKE-1");
  await page.getByRole("button", { name: "Open it" }).click();
  await expect(page.getByRole("heading", { level: 1 })).toContainText("Work order WO-");
  await until(`${url}/spares`, "Short; order");
  await page.getByRole("button", { name: "Complete" }).click();
  await expect(page.locator(".badge")).toHaveText("✓ Completed");
});

test("a worksheet calculates from an uploaded file", async ({ page, demo }) => {
  await page.goto(`${demo}/spares/forecast`);
  await expect(page.getByText("Synthetic example")).toBeVisible();
  const months = Array.from({ length: 12 }, (_, month) => `2025-${String(month + 1).padStart(2, "0")}`);
  await upload(page.getByLabel("Monthly demand"), { "demand.csv": `part,${months}\nGasket,${months.map(() => 7)}\n` });
  await page.getByLabel("Method").selectOption("Croston");
  await page.getByRole("button", { name: "Calculate" }).click();
  await expect(page.getByRole("row", { name: /^Gasket 7 / })).toBeVisible();
  await expect(page.getByText("Synthetic example")).toHaveCount(0);
});

test("a lamp failure changes the runway without a reload", async ({ page, start }, { outputDir }) => {
  const server = await start("--demo");
  await page.goto(`${server.url}/lighting?runway=09`);
  const category = page.locator(".card", { hasText: "CAT I" });
  const rings = page.locator("figure circle[fill=none]");
  await expect(category).toContainText("Objectives met");
  await expect(rings).toHaveCount(3);
  await page.evaluate("window.loadedOnce = true");

  // Its neighbour EDGE-L07 is dark already, and two in a row are not allowed.
  const lights = [{ light: "EDGE-L08", working: false, observeTime: new Date().toISOString() }];
  const data = {
    type: "LightStateReported",
    id: "1",
    json: JSON.stringify({ aerodrome: "Synthetic aerodrome", lights }),
  };
  await expect(
    await page.request.post(`${server.url}/api/aerorel.runtime.v1.EventService/SubmitEvent`, { data }),
  ).toBeOK();
  await expect(category).toContainText("Objectives missed");
  await expect(rings).toHaveCount(4);
  await expect(page.getByRole("row", { name: /EDGE-L0[78] .*Repair tonight/ })).toHaveCount(1);
  await expectAccessible(page);
  await page.screenshot({ path: `${outputDir}/runway.png` });

  await server.stop();
  await expect(page.getByRole("alert")).toContainText("Not updating");
  expect(await page.evaluate("window.loadedOnce")).toBe(true);
});

test("an imported aerodrome is unknown until it is inspected", async ({ page, start }) => {
  const { url } = await start();
  await page.goto(`${url}/import?kind=aerodrome`);
  await page
    .getByLabel("Drop a file here")
    .setInputFiles(["aerodrome.toml", "lights.csv"].map((name) => `${ROOT}/examples/lighting/${name}`));
  await page.getByRole("button", { name: "Confirm the import" }).click();
  await follow(page, "Open the runway");
  const category = page.locator(".card", { hasText: "CAT I" });
  await expect(category).toContainText("Not known");
  await follow(page, "Upload an inspection");
  const circuits = readFileSync(`${ROOT}/examples/lighting/lights.csv`, "utf8")
    .trim()
    .split("\n")
    .slice(1)
    .map((row) => row.split(",")[7]);
  const equipment = ["mains", "generator", ...new Set(circuits)].map((id) => `${id},ok`);
  await upload(page.getByLabel("Findings"), { "round.csv": ["id,state", "EDGE-L07,failed", ...equipment].join("\n") });
  await page.getByLabel("Every other light").check();
  await page.getByLabel("seen just now").check();
  await page.getByRole("button", { name: "Record" }).click();
  await follow(page, "Open the runway");
  await expect(category).toContainText("Objectives met");
  await page.getByLabel("Light", { exact: true }).fill("EDGE-L06");
  await page.getByRole("button", { name: "Report" }).click();
  await expect(category).toContainText("Objectives missed");
});

test("an uploaded tree is analysed, browsed, and kept at its URL", async ({ page, start }) => {
  const { url } = await start();
  await page.goto(`${url}/protection/trees`);
  const model = `[gates]
dark = "or(cable, supplies)"
supplies = "and(mains, standby)"
standby = "or(engine, battery)"
[events]
cable = 0.01
mains = 0.1
engine = 0.2
battery = 0.5`;
  await upload(page.getByLabel(/^Model/), { "tree.toml": model });
  await page.getByRole("button", { name: "Analyse" }).click();
  await expect(page).toHaveURL(/analysis=/);
  // 1 - (1 - 0.01) (1 - 0.1 (1 - 0.8 x 0.5)), from three minimal cut sets.
  const summary = page.getByRole("row", { name: /^dark (0\.0694|6\.940*e-2)0* 3$/ });
  await expect(summary).toBeVisible();
  await page.reload();
  await expect(summary).toBeVisible();
  await expect(page.getByRole("row", { name: /battery.*mains|mains.*battery/ })).toContainText(/0\.05|5\.0*e-2/);
  await expect(page.getByRole("columnheader", { name: "Birnbaum" })).toBeVisible();
  const leaf = page.locator(".tree li li li li", { hasText: "battery" });
  await expect(leaf).toBeHidden();
  await page.locator(".tree summary", { hasText: "standby" }).click();
  await expect(leaf).toContainText("probability 0.5");
  await expect(leaf).toBeVisible();
});

test("a long analysis shows its progress and is cancelled", async ({ page, start }) => {
  const { url } = await start();
  await page.goto(`${url}/protection/trees`);
  // Ten million trials of 2,000 deviates would take many minutes.
  const events = Array.from({ length: 2000 }, (_, number) => `e${number}`);
  const deviates = events.map((event) => `${event} = "beta-deviate(1, 9999)"`).join("\n");
  await upload(page.getByLabel(/^Model/), { "tree.toml": `[gates]\ntop = "or(${events})"\n[events]\n${deviates}` });
  await page.getByLabel("Trials").fill("10000000");
  await page.getByLabel("Time limit").fill("3000");
  await page.getByRole("button", { name: "Analyse" }).click();
  await expect(page.locator("#live")).toContainText("Running");
  await expect(page.getByRole("progressbar")).toBeVisible();
  await page.getByRole("button", { name: "Cancel" }).click();
  await expect(page.getByText("The analysis was cancelled.")).toBeVisible();
});
