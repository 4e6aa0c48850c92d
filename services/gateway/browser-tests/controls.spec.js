// Tables, slow work and sign-in.

import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync } from "node:fs";
import { expect } from "@playwright/test";
import { BINARY, confirmImport, expectAccessible, importFile, test } from "./fixtures.js";

test("a table sorts, filters, pages and exports, and its URL keeps the view", async ({ page, start }) => {
  const { url } = await start();
  const rows = Array.from({ length: 60 }, (_, n) => `2024-01-15,32,${n % 2 ? "=1+1" : "pump"},${(n + 1) * 50}`);
  await importFile(page, url, { kind: "defects", name: "a", text: `date,ata,part_name,part_age\n${rows.join("\n")}` });
  await page.goto(`${url}/fleet/defects`);
  const firstAge = page.locator("tbody tr").first().locator(".figure").first();
  await page.getByRole("button", { name: "Part age, h" }).click();
  await expect(firstAge).toHaveText("50");
  await page.getByRole("button", { name: "Part age, h" }).click();
  await expect(firstAge).toHaveText("3,000");
  await page.getByLabel("Filter table 1").fill("=1+");
  await page.getByRole("button", { name: "Next" }).click();
  await page.reload();
  await expect(page.getByText("26 to 30 of 30 rows")).toBeVisible();
  await expect(firstAge).toHaveText("500");

  /** @param {string} format */
  const exported = async (format) => {
    const download = page.waitForEvent("download");
    await page.getByRole("button", { name: `Export table 1 as ${format}` }).click();
    return readFileSync(await (await download).path(), "utf8");
  };
  const lines = (await exported("csv")).trim().split("\n");
  expect(lines).toHaveLength(31);
  expect(lines[1]).toContain(`"'=1+1",3000,`);
  expect(await exported("xlsx")).toMatch(/^PK/);
});

test("an export has the digits that the page rounds away", async ({ page, start }) => {
  const { url } = await start();
  const text = "date,ata\n2024-01-15,32\n2024-02-15,32\n2024-03-15,21";
  await importFile(page, url, { kind: "defects", name: "a", text });
  await page.goto(`${url}/fleet`);
  await expect(page.getByRole("cell", { name: "66.7 %" })).toBeVisible();
  const download = page.waitForEvent("download");
  await page.getByRole("button", { name: "Export table 1 as csv" }).click();
  const lines = readFileSync(await (await download).path(), "utf8").split("\n");
  expect(lines[0]).toContain(`"Share, fraction","MTBF, h","95 % bounds, lower, h","95 % bounds, upper, h"`);
  expect(lines[1]).toContain(`,2,${2 / 3},`);
});

test("a slow answer shows progress and can be cancelled", async ({ page, demo }) => {
  await page.goto(`${demo}/spares/kit`);
  await page.route("**/spares/kit", () => {});
  await page.getByRole("button", { name: "Calculate" }).click();
  await expect(page.getByRole("progressbar")).toBeVisible();
  const dropped = page.waitForEvent("requestfailed");
  await page.getByRole("button", { name: "Cancel" }).click();
  await dropped;
  await expect(page.getByRole("progressbar")).toHaveCount(0);
});

test("a slow page shows progress, and cancelling leaves the old one in use", async ({ page, demo }) => {
  await page.goto(`${demo}/fleet`);
  await page.route("**/fleet/plan", () => {});
  // Playwright's own actions wait for a navigation to end, so the page presses the button itself.
  const dropped = page.waitForEvent("requestfailed");
  await page.evaluate(() => {
    setInterval(
      () => document.querySelector("#working:not([hidden]) button")?.dispatchEvent(new MouseEvent("click")),
      100,
    );
    setTimeout(() => location.assign("/fleet/plan"));
  });
  await dropped;
  await expect(page.getByRole("heading", { level: 1 })).toContainText("Where the defects are");
  await expect(page.getByRole("progressbar")).toHaveCount(0);
});

test("sign-in keeps to the key's tenant and role", async ({ page, start }, { outputDir }) => {
  mkdirSync(outputDir, { recursive: true });
  const file = `${outputDir}/keys.toml`;
  /** @type {(name: string, tenant: string, role: string) => string} */
  const newKey = (name, tenant, role) =>
    execFileSync(BINARY, ["new-key", name, "--tenant", tenant, "--role", role, "--api-keys", file], {
      encoding: "utf8",
      stdio: "pipe",
    });
  const [editor, reader] = [newKey("planner", "north", "editor"), newKey("auditor", "south", "reader")];
  const { url } = await start("--api-keys", file);
  /** @param {string} key */
  const signIn = async (key) => {
    await page.getByLabel("API key or token").fill(key.trim());
    await page.keyboard.press("Enter");
  };

  await page.goto(`${url}/fleet/rates`);
  await signIn("aerorel_wrong");
  await expect(page.getByRole("alert")).toContainText("not known");
  await expectAccessible(page);
  await signIn(editor);
  await expect(page).toHaveURL(`${url}/fleet/rates`);
  await expect(page.locator("header")).toContainText("planner, editor of north");
  expect(await page.evaluate(() => document.cookie)).toBe("");
  const log = { kind: "defects", name: "Northern", text: "date,ata\n2024-01-15,32" };
  await importFile(page, url, log);

  await page.getByRole("button", { name: "Sign out" }).click();
  await expect(page).toHaveURL(`${url}/sign-in`);
  expect((await page.request.post(`${url}/export/csv`, { data: "[]" })).status()).toBe(401);
  await page.goto(`${url}/fleet`);
  await signIn(reader);
  await expect(page.locator(".empty")).toContainText("There is no fleet yet");
  await confirmImport(page, url, log);
  await expect(page.getByRole("alert")).toContainText("needs the editor role");
});
