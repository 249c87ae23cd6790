// Writes Nexmark's auction events to standard output as JSON Lines: node events.mjs [events] [seed]
// Fields, sizes, proportions and hot keys follow the defaults of github.com/nexmark/nexmark: of every 50 events, one is
// a new person, three are auctions and the rest are bids, at 10,000 a second of event time.
import { once } from 'node:events';

const [events = 1_000_000, seed = 1] = process.argv.slice(2).map(Number);
const START = Date.parse('2024-03-01T00:00:00Z');
const EVENTS_PER_MILLI = 10;
const [ROUND, AUCTIONS_PER_ROUND] = [50, 3];
const FIRST_ID = 1000;
/** A hot person or auction stays so until this many more have come. */
const HOT_SPAN = 100;
/** An event may name one of the next few ids, which do not exist yet. */
const LEAD = 10;
const [ACTIVE_PEOPLE, OPEN_AUCTIONS] = [1000, 100];
const LONGEST_AUCTION_MS = (2 * OPEN_AUCTIONS * ROUND) / AUCTIONS_PER_ROUND / EVENTS_PER_MILLI;

let state = seed;
function random() {
  state = (state + 0x9e3779b9) | 0;
  let z = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
  z = Math.imul(z ^ (z >>> 15), 0x735a2d97);
  return ((z ^ (z >>> 15)) >>> 0) / 2 ** 32;
}
const below = (limit) => Math.floor(random() * limit);
const oneOf = (choices) => choices[below(choices.length)];

const LETTERS = Buffer.from(Array.from({ length: 1 << 20 }, () => 97 + below(26))).toString();
function letters(length) {
  const start = below(LETTERS.length - length);
  return LETTERS.slice(start, start + length);
}
const word = (limit) => letters(3 + below(limit - 3));
/** Brings an event of `size` bytes to about `wanted`. */
const filler = (size, wanted) => letters(Math.round((wanted - size) * (0.8 + 0.4 * random())));
const price = () => Math.round(100 * 10 ** (6 * random()));

const STATES = ['AZ', 'CA', 'ID', 'OR', 'WA', 'WY'];
const CITIES = ['Tucson', 'Fresno', 'San Diego', 'Nampa', 'Salem', 'Eugene', 'Tacoma', 'Spokane', 'Casper', 'Laramie'];
const url = () => `https://www.example.com/${word(5)}/${word(5)}/${word(5)}/item.htm?query=1`;
const HOT_CHANNELS = ['Search', 'Social', 'Email', 'Direct'].map((channel) => ({ channel, url: url() }));
const CHANNELS = Array.from({ length: 10_000 }, (_, i) => ({
  channel: `channel-${i}`,
  url: random() < 0.9 ? `${url()}&channel_id=${below(2 ** 31)}` : url(),
}));

let [people, auctions] = [0, 0];
const hot = (count) => FIRST_ID + Math.floor((count - 1) / HOT_SPAN) * HOT_SPAN;
const recent = (count, span) => FIRST_ID + Math.max(0, count - span) + below(Math.min(count, span) + LEAD);
const timeText = (millis) => new Date(millis).toISOString().slice(0, -1).replace('T', ' ');

function person(dateTime) {
  const fields = {
    id: FIRST_ID + people++,
    name: `${word(7)} ${word(8)}`,
    emailAddress: `${word(7)}@${word(5)}.example`,
    creditCard: Array.from({ length: 4 }, () => String(below(10_000)).padStart(4, '0')).join(' '),
    city: oneOf(CITIES),
    state: oneOf(STATES),
  };
  return { ...fields, dateTime, extra: filler(Object.values(fields).join('').length, 200) };
}

function auction(dateTime, now) {
  const [itemName, description, initialBid] = [word(20), word(100), price()];
  return {
    id: FIRST_ID + auctions++,
    itemName,
    description,
    initialBid,
    reserve: initialBid + price(),
    dateTime,
    expires: timeText(now + 1 + below(LONGEST_AUCTION_MS)),
    seller: random() < 0.75 ? hot(people) : recent(people, ACTIVE_PEOPLE),
    category: 10 + below(5),
    extra: filler(48 + itemName.length + description.length, 500),
  };
}

function bid(dateTime) {
  const { channel, url } = oneOf(random() < 0.5 ? HOT_CHANNELS : CHANNELS);
  return {
    auction: random() < 0.5 ? hot(auctions) : recent(auctions, OPEN_AUCTIONS + 1),
    bidder: random() < 0.75 ? hot(people) + 1 : recent(people, ACTIVE_PEOPLE),
    price: price(),
    channel,
    url,
    dateTime,
    extra: filler(32, 100),
  };
}

let [chunk, dateTime] = ['', ''];
for (let i = 0; i < events; i++) {
  const now = START + Math.floor(i / EVENTS_PER_MILLI);
  if (i % EVENTS_PER_MILLI === 0) dateTime = timeText(now);
  const type = i % ROUND === 0 ? 0 : i % ROUND <= AUCTIONS_PER_ROUND ? 1 : 2;
  const event = {
    event_type: type,
    person: type === 0 ? person(dateTime) : null,
    auction: type === 1 ? auction(dateTime, now) : null,
    bid: type === 2 ? bid(dateTime) : null,
  };
  chunk += `${JSON.stringify(event)}\n`;
  if (chunk.length > 1 << 20 || i === events - 1) {
    if (!process.stdout.write(chunk)) await once(process.stdout, 'drain');
    chunk = '';
  }
}
