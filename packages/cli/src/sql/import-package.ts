import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cliError } from '../error-codes.js';

/** The file that an import of `name` would load, from a module in the working folder. */
export async function resolveFromHere(name: string): Promise<string | undefined> {
  const { createJiti } = await import('jiti');
  const url = createJiti(join(process.cwd(), 'script.js')).esmResolve(name, { try: true });
  return url?.startsWith('file:') ? fileURLToPath(url) : undefined;
}

/** Imports one of our optional packages, which is installed beside this command. */
export async function importPackage<Module>(specifier: string): Promise<Module> {
  const name = specifier.split('/').slice(0, 2).join('/');
  try {
    return await import(specifier);
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    if (code !== 'ERR_MODULE_NOT_FOUND' || !message.includes(`'${name}'`)) throw cause;
    throw cliError('PACKAGE_NOT_FOUND', `This needs a package that is missing: npm install ${name}`, {
      cause,
    });
  }
}
