// The review desk's keys, and the few things that its pages do by themselves.
(() => {
  "use strict";
  const $ = (selector) => document.querySelector(selector);
  let isLeaving = false;

  function press(control) {
    const field = control.control ?? document.getElementById(control.dataset.needs);
    if (field && (control.control || !field.value.trim())) field.focus(), field.select();
    else control.click();
  }

  addEventListener("keydown", (event) => {
    // A key that is held down must not decide one case after another.
    if (event.repeat || event.ctrlKey || event.metaKey || event.altKey || isLeaving) return;
    const field = event.target.closest?.("input:not([type=checkbox]), textarea, select");
    if (field) {
      if (event.key === "Enter" && field.id === "id_corrected") $("[data-needs]").click();
      else if (event.key === "Escape" || (event.key === "Enter" && field.id === "id_reason")) field.blur();
      return;
    }
    const control = $(`[data-key="${CSS.escape(event.key.toLowerCase())}"]`);
    if (control) event.preventDefault(), press(control);
  });

  addEventListener("submit", (event) => {
    if (event.target.method !== "post") return;
    if (isLeaving) event.preventDefault();
    isLeaving = true;
    setTimeout(() => (isLeaving = false), 10000); // In case no answer comes.
  });
  addEventListener("pageshow", () => (isLeaving = false));

  $("[data-fill]")?.addEventListener("click", (event) => ($("#id_corrected").value = event.target.dataset.fill));
  $("[data-go]")?.addEventListener("change", (event) => location.assign(event.target.value));

  addEventListener("stretch", (event) => {
    const form = $("#stretch");
    const clock = new Intl.DateTimeFormat("sv", { timeZone: form.dataset.zone, dateStyle: "short", timeStyle: "short" });
    [form.first.value, form.last.value] = event.detail.map((time) => clock.format(time * 1000));
  });

  for (const row of document.querySelectorAll(".desk-rows .aforo-this")) {
    const list = row.closest(".desk-rows");
    list.scrollTop = row.offsetTop - list.clientHeight / 2;
  }

  // The delivery is unpacked for this, so the page does not wait for it.
  const quote = $("[data-quote]");
  if (quote) {
    fetch(quote.dataset.quote)
      .then((response) => response.text())
      .then((text) => {
        const rows = [...new DOMParser().parseFromString(text, "text/html").querySelectorAll(".aforo table:not([hidden]) tr")];
        const at = rows.findIndex((row) => row.matches(".aforo-this"));
        const hasHeader = /[,;\t]/.test(rows[0]?.querySelector("code").textContent);
        quote.append(...rows.filter((row, n) => (n === 0 && hasHeader) || Math.abs(n - at) <= 1));
      })
      .catch(() => {}); // The page was left meanwhile.
  }
})();
