// Times in words. All come from the station's clock, as a tablet's may be wrong.

export function ago(atS, nowS) {
  if (atS === null) return "at an unknown time";
  const minutes = Math.floor((nowS - atS) / 60);
  if (minutes < 1) return "just now";
  if (minutes < 120) return `${minutes} min ago`;
  return minutes < 2880 ? `${Math.floor(minutes / 60)} h ago` : `${Math.floor(minutes / 1440)} days ago`;
}

export function timeOfDay(atS, nowS) {
  if (atS === null) return "Time unknown";
  const moment = new Date(atS * 1000);
  const today = moment.toDateString() === new Date(nowS * 1000).toDateString();
  return moment.toLocaleString([], { dateStyle: today ? undefined : "short", timeStyle: "short", hourCycle: "h23" });
}
