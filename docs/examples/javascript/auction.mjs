// The clinching auction for one slot and one keyword, in exact fractions.
// It reads a market on each line of standard input, and answers with an outcome on one line.
import { createInterface } from "node:readline";

// A fraction is a pair of BigInts. JavaScript's own numbers would round.
function gcd(a, b) {
  while (b) [a, b] = [b, a % b];
  return a < 0n ? -a : a;
}
const fraction = (n, d = 1n) => [n / gcd(n, d), d / gcd(n, d)];
const plus = ([a, b], [c, d]) => fraction(a * d + c * b, b * d);
const minus = (x, [c, d]) => plus(x, [-c, d]);
const times = ([a, b], [c, d]) => fraction(a * c, b * d);
const over = (x, [c, d]) => times(x, [d, c]);
const below = (x, y) => minus(x, y)[0] < 0n;
const write = ([n, d]) => `${n}/${d}`;
const ZERO = fraction(0n);

function read(text) {
  if (text.includes("/")) return fraction(...text.split("/").map(BigInt));
  const [whole, part = ""] = text.split(".");
  return fraction(BigInt(whole + part), 10n ** BigInt(part.length));
}

function auction(market) {
  const [keyword, ...otherKeywords] = market.keywords;
  if (otherKeywords.length || keyword.slots.length > 1 || market.reserve !== "0") {
    return { declined: "I sell one slot of one keyword, with no reserve" };
  }
  const tick = read(market.tick);
  const supply = times(read(keyword.volume), read(keyword.slots[0]));
  const bidders = market.bidders.map(({ name, value, budget, interests }) => ({
    name,
    value: read(value),
    budget: budget === null ? null : read(budget),
    demand: interests.length ? supply : ZERO,
    clicks: ZERO,
    payment: ZERO,
  }));

  let active = bidders.filter((bidder) => below(ZERO, bidder.demand));
  let unsold = supply;
  let price = ZERO;

  // A bidder clinches whatever the others' demands leave over.
  function sell(bidder) {
    const others = bidders.filter((other) => other !== bidder);
    const amount = others.reduce((left, other) => minus(left, other.demand), unsold);
    if (!below(ZERO, amount)) return;
    bidder.clicks = plus(bidder.clicks, amount);
    bidder.payment = plus(bidder.payment, times(amount, price));
    unsold = minus(unsold, amount);
  }

  while (active.length && below(ZERO, unsold)) {
    const next = plus(price, tick);
    for (const bidder of active.filter(({ value }) => below(value, next))) {
      sell(bidder);
      bidder.demand = ZERO;
    }
    active = active.filter(({ value }) => !below(value, next));
    for (const bidder of active) {
      sell(bidder);
      if (bidder.budget) bidder.demand = over(minus(bidder.budget, bidder.payment), next);
    }
    price = next;
  }

  return {
    bidders: bidders.map(({ name, clicks, payment }) => ({
      name,
      clicks: write(clicks),
      payment: write(payment),
    })),
    shares: bidders
      .filter(({ clicks }) => below(ZERO, clicks))
      .map(({ name, clicks }) => ({
        keyword: keyword.name,
        slot: 1,
        bidder: name,
        share: write(over(clicks, supply)),
      })),
  };
}

for await (const line of createInterface({ input: process.stdin })) {
  console.log(JSON.stringify(auction(JSON.parse(line))));
}
