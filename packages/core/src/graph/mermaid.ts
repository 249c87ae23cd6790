import type { Edge, Node } from './job-graph.js';
import { planJob } from './stages.js';

/** Users' names stay text: whatever could mean something to Mermaid becomes a character code. */
const quote = (text: string): string => `"${text.replace(/[^\p{L}\p{N} _.:/-]/gu, (c) => `#${c.codePointAt(0)};`)}"`;

const LABELS = { forward: '', hash: 'keyBy', direct: 'keyBy', broadcast: 'broadcast', rebalance: 'rebalance' };

function arrow({ tag, partitioning: { kind } }: Edge): string {
  const label = [tag, LABELS[kind]].filter(Boolean).join(' ');
  return `${tag ? '-.->' : '-->'}${label ? `|${quote(label)}|` : ''}`;
}

/** A flowchart with a box around each stage. */
export function toMermaid(nodes: readonly Node[], parallelism: number): string {
  const id = (node: Node): string => `n${nodes.indexOf(node)}`;
  const boxes = planJob(nodes, parallelism).stages.flatMap((stage, index) => [
    `  subgraph s${index} ["stage ${index + 1}"]`,
    ...stage.nodes.map(({ node, name }) => `    ${id(node)}[${quote(node.way ? `${name}: ${node.way}` : name)}]`),
    '  end',
  ]);
  const arrows = nodes.flatMap((node) =>
    node.inputs.flat().map((edge) => `  ${id(edge.from)} ${arrow(edge)} ${id(node)}`),
  );
  return `${['flowchart LR', ...boxes, ...arrows].join('\n')}\n`;
}
