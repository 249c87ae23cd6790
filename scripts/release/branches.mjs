import { basename } from 'node:path';
import { run } from '../lib/capture.mjs';
import { manifestOf } from '../lib/workspace.mjs';

/** So that it works in a clone where nobody has told git who they are. */
const IDENTITY = ['-c', 'user.name=Millrace', '-c', 'user.email='];

/**
 * Commits each staged package to the branch `package/NAME` of a repository, and resolves with the branches' names.
 * A built package at a branch's root is the one layout that both npm and pnpm install from git. Each commit follows
 * the branch's last, so that users' lock files stay good. The work tree, the index and HEAD are left alone.
 */
export async function writeBranches(staged, repository) {
  const gitDir = (await run('git', ['rev-parse', '--absolute-git-dir'], { cwd: repository })).trim();
  const branches = [];
  for (const folder of staged) {
    const env = { ...process.env, GIT_DIR: gitDir, GIT_WORK_TREE: folder, GIT_INDEX_FILE: `${folder}.index` };
    const git = async (...args) => (await run('git', [...IDENTITY, ...args], { cwd: folder, env })).trim();
    const branch = `package/${basename(folder)}`;
    const { name, version } = manifestOf(folder);
    const refs = [`refs/heads/${branch}`, `refs/remotes/origin/${branch}`];
    const last = await git('for-each-ref', '--count=1', '--format=%(objectname)', ...refs);
    await git('add', '--all', '--force');
    const tree = await git('write-tree');
    const commit = await git('commit-tree', tree, ...(last ? ['-p', last] : []), '-m', `Build ${name} ${version}`);
    await git('update-ref', refs[0], commit);
    branches.push(branch);
  }
  return branches;
}
