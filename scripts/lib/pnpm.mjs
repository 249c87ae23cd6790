import { capture } from './capture.mjs';
import { manifestOf, ROOT } from './workspace.mjs';

/** Runs the pinned pnpm, which npx downloads if need be. Silent, unless it fails: the error then holds its output. */
export async function pnpm(args) {
  const { packageManager } = manifestOf(ROOT);
  // `npm start --silent` hands its log level down, which would hide the reason for a failure.
  const { npm_config_loglevel: _level, ...inherited } = process.env;
  const env = { ...inherited, TURBO_TELEMETRY_DISABLED: '1', TURBO_NO_UPDATE_NOTIFIER: '1' };
  const { ok, ending, output } = await capture('npx', ['--yes', '--prefer-offline', packageManager, ...args], {
    cwd: ROOT,
    env,
    shell: process.platform === 'win32',
  });
  if (!ok) throw new Error(`${output}\nSet-up failed: "pnpm ${args.join(' ')}" ended with ${ending}.`);
}
