import { spawn } from 'node:child_process';

/** Runs a program with no input. Resolves, however it ends, with whether it succeeded and all that it printed. */
export function capture(program, args, options) {
  return new Promise((resolve) => {
    const child = spawn(program, args, { ...options, stdio: ['ignore', 'pipe', 'pipe'] });
    let output = '';
    const add = (text) => {
      output += text;
    };
    child.stdout.setEncoding('utf8').on('data', add);
    child.stderr.setEncoding('utf8').on('data', add);
    child.on('error', (error) => add(`${error.message}\n`));
    child.on('exit', () => {
      // A process that it left behind may hold the pipes open for ever.
      setTimeout(() => [child.stdout, child.stderr].map((pipe) => pipe.destroy()), 5000).unref();
    });
    child.on('close', (code, signal) => resolve({ ok: code === 0, ending: signal ?? `status ${code}`, output }));
  });
}

/** Like `capture`, but resolves with the output alone, and rejects with it if the program fails. */
export async function run(program, args, options) {
  // On Windows, npm and npx are batch files, which only a shell runs.
  const shell = process.platform === 'win32' && /^np[mx]$/.test(program);
  const quoted = shell ? args.map((arg) => `"${arg}"`) : args;
  const { ok, ending, output } = await capture(program, quoted, { ...options, shell });
  if (!ok) throw new Error(`${output}\n"${program} ${args.join(' ')}" ended with ${ending}.`);
  return output;
}
