import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { CompilerState, Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { manifestOf, ROOT } from '../lib/workspace.mjs';

/** The entry points of a package that are promises. One that has only commands has none. */
function publicEntryPoints(folder) {
  return Object.entries(manifestOf(folder).exports ?? {})
    .filter(([subpath, target]) => target.types && subpath !== './internal')
    .map(([subpath, { types }]) => ({
      folder,
      types: join(folder, types),
      report: `${basename(folder)}${subpath.slice(1).replaceAll('/', '-')}.api.md`,
    }));
}

/**
 * `reports` has the text of each report by its path. `problems` has the errors in the built declarations: tsc does not
 * check what `stripInternal` leaves of them.
 */
export function apiReports(folders, scratch) {
  const entryPoints = folders.flatMap(publicEntryPoints);
  const files = entryPoints.map(({ types }) => types);
  const configs = entryPoints.map((entryPoint) => configOf(entryPoint, files, scratch));
  const compilerState = CompilerState.create(configs[0]);
  const [reports, problems] = [new Map(), new Set()];
  const messageCallback = (message) => {
    message.handled = true;
    if (message.logLevel === 'error') problems.add(message.formatMessageWithLocation(ROOT));
  };
  for (const [index, { folder, report }] of entryPoints.entries()) {
    Extractor.invoke(configs[index], { compilerState, localBuild: true, messageCallback });
    reports.set(join(folder, 'api', report), withoutComments(readFileSync(join(scratch, report), 'utf8')));
  }
  return { reports, problems: [...problems] };
}

/** Whether something has a doc comment is no part of the API. */
function withoutComments(report) {
  return report.replace(/^ *\/\/ (@public|\(undocumented\)|@public \(undocumented\)|\(No @packageDoc.*)\n/gm, '');
}

function configOf({ folder, types, report }, files, scratch) {
  const compilerOptions = {
    strict: true,
    target: 'ES2023',
    lib: ['ES2023'],
    module: 'NodeNext',
    types: ['node'],
    typeRoots: [join(ROOT, 'node_modules/@types')],
  };
  const silent = { default: { logLevel: 'none' } };
  return ExtractorConfig.prepare({
    packageJsonFullPath: join(folder, 'package.json'),
    configObject: {
      projectFolder: folder,
      mainEntryPointFilePath: types,
      newlineKind: 'lf',
      compiler: { overrideTsconfig: { compilerOptions, files } },
      apiReport: {
        enabled: true,
        reportFileName: report,
        reportFolder: scratch,
        reportTempFolder: join(scratch, 'temp'),
        // A type that an export mentions is part of the promise, even where it cannot be imported.
        includeForgottenExports: true,
      },
      messages: {
        compilerMessageReporting: { default: { logLevel: 'error' } },
        extractorMessageReporting: silent,
        tsdocMessageReporting: silent,
      },
    },
  });
}
