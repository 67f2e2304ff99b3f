import { isRehearsal } from '../args/settings.ts';
import { type ExpectationResult, evaluate } from '../check/expectations.ts';
import { DNS_PORT } from '../codec/registry.ts';
import type { JsonObject } from '../codec/text.ts';
import { unaskedResult } from '../engine/journal.ts';
import { diagnosisJson } from '../print/why/json.ts';
import { type Brief, type Investigation, Investigator } from '../why/investigator.ts';
import { type Call, systemResolvers } from './call.ts';
import { aimWordsOf, judgingTime, sharedAmongLookups, trustInputs } from './trust.ts';

export interface Round extends Investigation {
  expectations: ExpectationResult[];
}

/** Undefined unless the resolvers are asked as programs here ask them. */
async function localSystemOf({ session, job: { settings } }: Call): Promise<Brief['localSystem']> {
  const { servers, port, protocol } = settings;
  if (!session.machine || servers.length > 0 || (port ?? DNS_PORT) !== DNS_PORT || !['udp', 'tcp'].includes(protocol))
    return undefined;
  const [machine, { localSystem }] = await Promise.all([
    session.machine(),
    import('../system/machine/local-system.ts'),
  ]);
  return () => localSystem(machine, session.resolver);
}

export const investigatorFor: (call: Call) => Promise<Investigator> = sharedAmongLookups(async (call) => {
  const { session, job, request } = call;
  const { servers, family } = job.settings;
  return new Investigator(session.engine, {
    ...(await trustInputs(job.settings, session.presetTrust)),
    request,
    systemServers: servers.length > 0 ? systemResolvers(call) : undefined,
    family,
    aim: aimWordsOf(call),
    localSystem: await localSystemOf(call),
  });
});

/** Each is held against every resolver's reply, with the walk's verdict on DNSSEC, and the first failure counts. */
function expectationsOn(
  { session, job, request }: Call,
  { transcript, diagnosis, resolverResults }: Investigation,
): ExpectationResult[] {
  const dnssec = diagnosis.failure ? undefined : diagnosis.security;
  // An address that the report leaves out, and that gave no reply, is one that this machine cannot use.
  const isCounted = (index: number): boolean =>
    !resolverResults[index]?.error || !diagnosis.resolvers || diagnosis.resolvers.some(({ place }) => place === index);
  const ofEach = (resolverResults.length > 0 ? resolverResults : [undefined]).flatMap((given, index) => {
    const result = given ?? unaskedResult(session.engine, request, { code: 'timeout', message: 'no reply' });
    const results = evaluate(job.settings.expectations, { ...result, dnssec, service: diagnosis.service });
    return isCounted(index) ? { results, address: transcript.resolvers[index]?.address } : [];
  });
  return (ofEach[0]?.results ?? []).map((first, index) => {
    const failing = ofEach.filter(({ results }) => !results[index]?.passed);
    const failed = failing[0]?.results[index] ?? first;
    const isOfSome = failing.length > 0 && failing.length < ofEach.length;
    return isOfSome ? { ...failed, actual: `${failed.actual} from ${failing[0]?.address}` } : failed;
  });
}

/** A round of a run that repeats asks the name's own zones afresh, and keeps those above for their TTL. */
async function freshInvestigatorFor(call: Call): Promise<Investigator> {
  const { lasting } = call.session;
  const investigator = await investigatorFor(lasting ? { ...call, session: lasting } : call);
  if (lasting) investigator.forget();
  return investigator;
}

function isAboutChange({ session, job: { settings } }: Call): boolean {
  return isRehearsal(settings) || settings.sinceFile !== null || session.presetChange !== undefined;
}

export async function investigate(call: Call): Promise<Round> {
  const investigator = await freshInvestigatorFor(call);
  const { question, settings } = call.job;
  const investigation = isAboutChange(call)
    ? await (await import('./change.ts')).investigateChange(call, investigator)
    : settings.showsKeys || settings.saveFile !== null
      ? await (await import('./change.ts')).investigateWithSurvey(call, investigator)
      : await investigator.investigate({ ...question, typed: call.job.name }, judgingTime(call));
  const resolverResults = isAboutChange(call)
    ? [(await import('./rehearsed-result.ts')).expectedResult(call, investigation.diagnosis)]
    : investigation.resolverResults;
  return { ...investigation, expectations: expectationsOn(call, { ...investigation, resolverResults }) };
}

export function roundJson({ job }: Call, { diagnosis, expectations }: Round): JsonObject {
  return diagnosisJson(
    diagnosis.zoneFile
      ? { ...job.question, ...diagnosis.question }
      : { ...job.question, type: diagnosis.question.type },
    diagnosis,
    diagnosis.failure ?? null,
    expectations,
  );
}
