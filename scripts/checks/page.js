// Uses the page as a reader would, and writes down what it shows. page.py judges that.
{
  const all = (selector) => [...document.querySelectorAll(selector)];
  const count = () => document.getElementById("count").textContent;
  const firstRow = () => all("#series tbody tr")[0];
  const seen = { milliseconds: performance.now(), counts: [count()] };
  const filter = (name, value) => {
    const select = document.querySelector(`#filters [name="${name}"]`);
    select.value = value;
    select.dispatchEvent(new Event("change"));
    seen.counts.push(count());
  };

  document.getElementById("choose-none").click();
  filter("K", "2");
  const theta = all("#series th").find((cell) => cell.textContent === "θ");
  theta.click();
  theta.click();
  seen.firstSorted = [...firstRow().cells].slice(1, 3).map((cell) => cell.textContent);
  firstRow().click();
  filter("θ", "1.234");
  firstRow().querySelector("input").click();

  seen.legend = all("#legend li").map((entry) => entry.textContent);
  const marks = all("#drawing .curve:last-of-type circle");
  seen.heights = marks.map((mark) => Number(mark.getAttribute("cy")));
  seen.readings = marks.map((mark) => {
    mark.dispatchEvent(new MouseEvent("mouseover", { bubbles: true }));
    return document.getElementById("reading").textContent;
  });
  const result = Object.assign(document.createElement("pre"), { id: "seen", textContent: JSON.stringify(seen) });
  document.body.append(result);
}
