// npm run wasm
// Compiles line-scanner.ts into a module that holds it as text, so that it needs no file at run time and can be bundled.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import asc from 'assemblyscript/asc';

export const TARGET = new URL('../src/formats/json/lines/scanner-binary.ts', import.meta.url);

const FLAGS =
  '-O3 --converge --enable simd --runtime stub --noAssert --initialMemory 16 --maximumMemory 16 --outFile out';

export async function compile() {
  let binary;
  const baseDir = fileURLToPath(new URL('.', import.meta.url));
  const { error, stderr } = await asc.main(['line-scanner.ts', '--baseDir', baseDir, ...FLAGS.split(' ')], {
    writeFile(_name, contents) {
      binary = Buffer.from(contents);
    },
  });
  if (error) throw new Error(stderr.toString(), { cause: error });
  const lines = binary.toString('base64').match(/.{1,112}/g);
  return `// Generated from wasm/line-scanner.ts by \`npm run wasm\`.\n\nexport const SCANNER_BINARY: string = \`\n${lines.join('\n')}\`;\n`;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) writeFileSync(TARGET, await compile());
