// Brings the page to life.

const map = data.map && new NetworkMap(data.map);
if (data.sheets) new Sheets(map);
if (data.budget) new Budget(data.budget, map);
if (data.programme) new Programme(data.programme, map);

document.querySelectorAll("details.table > div").forEach((place, index) => {
  new Table(place, data.tables[index].title).show(data.tables[index]);
});
