import { formatFigure, median, valuesOf } from './report.js';
import type { Result } from './results.js';

const WIDTH = 720;
const MARGIN = 16;
const BARS_FROM = 150;
/** Leaves room for the longest bar's label. */
const BARS_WIDTH = 470;
const HEADING_HEIGHT = 30;
const ROW_HEIGHT = 22;
const BAR_HEIGHT = 14;

/** It paints its own background, because a page's theme need not be the system's, which is all that an image sees. */
const STYLE = `
  svg { --paper: #ffffff; --ink: #1f2328; --faint: #59636e; --ours: #0b62c4; --peer: #8c959f; }
  @media (prefers-color-scheme: dark) {
    svg { --paper: #0d1117; --ink: #e6edf3; --faint: #9ba4ae; --ours: #58a6ff; --peer: #6e7781; }
  }
  text { font: 13px system-ui, sans-serif; fill: var(--ink, #1f2328); }
  .paper { fill: var(--paper, #ffffff); }
  .heading { font-weight: 600; }
  .note { font-size: 12px; fill: var(--faint, #59636e); }
  .ours { fill: var(--ours, #0b62c4); }
  .peer { fill: var(--peer, #8c959f); }
  .range { stroke: var(--ink, #1f2328); }
`;

interface Bar {
  readonly name: string;
  readonly isOurs: boolean;
  /** Of each run, sorted. */
  readonly values: number[];
  readonly label: string;
}

const escaped = (text: string): string => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);

function withUnit(value: number, figure: string): string {
  const unit = /seconds$/i.test(figure) ? ' s' : figure.endsWith('Ms') ? ' ms' : figure.endsWith('MB') ? ' MB' : '';
  return formatFigure(value) + unit;
}

/** A comparison is drawn by the figure of its first target. Contenders that a target judges count as ours. */
function panelOf({ title, targets, runs }: Result): { heading: string; bars: Bar[] } {
  const figure = targets[0]?.figure ?? 'seconds';
  const bars = Object.entries(runs).flatMap(([name, all]): Bar[] => {
    const values = valuesOf(all, figure);
    const isOurs = name.startsWith('millrace') || targets.some(({ contender }) => contender === name);
    return values.length === 0 ? [] : [{ name, isOurs, values, label: withUnit(median(values), figure) }];
  });
  return { heading: figure === 'seconds' ? title : `${title} (${figure})`, bars };
}

function drawBar({ name, isOurs, values, label }: Bar, longest: number, top: number): string[] {
  const length = (value: number): number => Math.round((BARS_WIDTH * value * 10) / (longest || 1)) / 10;
  const [least, most] = [values[0], values[values.length - 1]].map((value) => BARS_FROM + length(value));
  const baseline = top + BAR_HEIGHT - 2;
  return [
    `<text x="${BARS_FROM - 8}" y="${baseline}" text-anchor="end">${escaped(name)}</text>`,
    `<rect class="${isOurs ? 'ours' : 'peer'}" x="${BARS_FROM}" y="${top}" width="${Math.max(1, length(median(values)))}" height="${BAR_HEIGHT}"/>`,
    `<path class="range" d="M${least} ${top + BAR_HEIGHT / 2}H${most}"/>`,
    `<text x="${most + 6}" y="${baseline}">${label}</text>`,
  ];
}

/** An SVG with a panel of bars for each comparison. Its description gives a screen reader every figure. */
export function drawChart(results: readonly Result[]): string {
  const panels = results.map(panelOf);
  const parts: string[] = [];
  let top = 0;
  for (const { heading, bars } of panels) {
    top += HEADING_HEIGHT;
    parts.push(`<text class="heading" x="${MARGIN}" y="${top - 4}">${escaped(heading)}</text>`);
    const longest = Math.max(...bars.flatMap((bar) => bar.values));
    for (const bar of bars) {
      parts.push(...drawBar(bar, longest, top + (ROW_HEIGHT - BAR_HEIGHT) / 2));
      top += ROW_HEIGHT;
    }
  }
  const notes = [
    'Shorter is better. Bars are medians, and lines span the runs. Each panel has its own scale.',
    ...new Set(results.map(({ machine }) => machine)),
  ];
  top += 8;
  for (const note of notes) {
    top += 16;
    parts.push(`<text class="note" x="${MARGIN}" y="${top}">${escaped(note)}</text>`);
  }
  const height = top + MARGIN;
  const figures = panels.map(
    ({ heading, bars }) => `${heading}: ${bars.map((bar) => `${bar.name} ${bar.label}`).join(', ')}.`,
  );
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img" aria-labelledby="title description">`,
    '<title id="title">Millrace beside its peers</title>',
    `<desc id="description">${escaped(figures.join(' '))}</desc>`,
    `<style>${STYLE}</style>`,
    `<rect class="paper" width="${WIDTH}" height="${height}" rx="6"/>`,
    ...parts,
    '</svg>\n',
  ].join('\n');
}
