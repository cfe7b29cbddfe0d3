// The channels involved, on a head seen from above.

const SITES = {
  Fp1: [-0.25, -0.76], Fp2: [0.25, -0.76], F7: [-0.65, -0.47], F3: [-0.33, -0.41], Fz: [0, -0.4],
  F4: [0.33, -0.41], F8: [0.65, -0.47], T7: [-0.8, 0], C3: [-0.4, 0], Cz: [0, 0], C4: [0.4, 0],
  T8: [0.8, 0], P7: [-0.65, 0.47], P3: [-0.33, 0.41], Pz: [0, 0.4], P4: [0.33, 0.41],
  P8: [0.65, 0.47], O1: [-0.25, 0.76], O2: [0.25, 0.76],
};

// Null unless every channel can be placed, as a partial map would mislead.
function drawHead(channels) {
  const siteOf = (name) => (Object.hasOwn(SITES, name) ? SITES[name] : null);
  const links = channels.map((channel) => channel.split("-").map(siteOf));
  if (!links.length || links.some(([first]) => !first)) return null;
  const plot = new Plot(234, 116, `Head map of ${channels.join(", ")}`);
  const [centre, radius] = [[117, 61], 53];
  const place = (site) => site.map((value, axis) => centre[axis] + value * radius);
  plot.add("path", "scalp", { d: pathThrough([[-0.14, -0.98], [0, -1.13], [0.14, -0.98]].map(place)) });
  plot.add("circle", "scalp", { cx: centre[0], cy: centre[1], r: radius });
  for (const [cx, cy] of Object.values(SITES).map(place)) plot.add("circle", "site", { cx, cy, r: 2.2 });
  links.forEach(([first, second], rank) => {
    const link = plot.add("path", "link", { d: pathThrough([first, second ?? first].map(place)) });
    Object.assign(link.style, { strokeWidth: second ? 6 : 11, opacity: Math.max(0.9 - 0.14 * rank, 0.25) });
  });
  plot.text("strong end", centre[0] - radius - 8, centre[1], "L");
  plot.text("strong", centre[0] + radius + 8, centre[1], "R");
  return plot.root;
}
