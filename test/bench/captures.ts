import { closeSync, openSync, rmSync, writeSync } from 'node:fs';
import { frame } from '../../src/net/framing.ts';
import { a, edns, query, reply } from '../support/bytes.ts';
import { ethernet, fragments, largeReply, pcap, pcapRecord, SERVER, SYN, tcp, udp } from '../support/captures.ts';
import { scratch } from '../support/cli.ts';
import { lacks } from '../support/tools.ts';
import { edigCommand, ratio, report, timed, toolCommand, withMemory } from './measure.ts';

const TEMPLATES = 1000;
/** Where the client's address is in a frame that it sends, and in one that it receives. */
const [SOURCE_AT, DESTINATION_AT] = [26, 30];
const CLIENT = ['10.0.0.0', 40000];
const asked = (index) => query(`h${index}.bulk.test`, 'A', { id: index, edns: edns() });

/** Each gives the packets of one client, which the file repeats for others. */
const TRAFFIC = {
  messages(index) {
    const answer = Array.from({ length: 1 + (index % 3) }, (_, at) => a(`h${index}.bulk.test`, `192.0.2.${at}`));
    return [udp(CLIENT, SERVER, asked(index)), udp(SERVER, CLIENT, reply(asked(index), { answer }))];
  },
  'first fragments': (index) => [fragments(SERVER, CLIENT, largeReply(asked(index), 3000), { size: 512 })[0]],
  'half-open streams': (index) => [
    tcp(CLIENT, SERVER, 0, undefined, SYN),
    tcp(CLIENT, SERVER, 1, frame(asked(index)).subarray(0, 30)),
  ],
  'unanswered queries': (index) => [udp(CLIENT, SERVER, asked(index))],
};

/** At 100,000 frames a second, so that it is the caps, and not the lifetimes, that bound the memory. */
function captureOf(kind, frames) {
  const templates = Array.from({ length: TEMPLATES }, (_, index) =>
    TRAFFIC[kind](index).map((packet) => ethernet(packet)),
  );
  const path = `${scratch()}/capture`;
  const file = openSync(path, 'w');
  writeSync(file, pcap([], { link: 1 }));
  for (let count = 0, client = 0; count < frames; ) {
    const records = templates.flatMap((packets) => {
      client++;
      return packets.map((packet) => {
        packet.writeUIntBE(client, 1 + (packet[SOURCE_AT] === 10 ? SOURCE_AT : DESTINATION_AT), 3);
        return pcapRecord(count++ / 100, packet);
      });
    });
    writeSync(file, Buffer.concat(records));
  }
  closeSync(file);
  return path;
}

export async function captures() {
  if (lacks('tshark')) return;
  const path = captureOf('messages', 200_000);
  const ours = (await timed(edigCommand(`--decode ${path} +json`), { leastLines: 200_000 })).ms;
  const theirs = (await timed(toolCommand('tshark', `-n -r ${path} -T ek`), { leastLines: 200_000 })).ms;
  report(
    'A capture of 200,000 messages to JSON',
    { edig: ours, 'tshark -T ek': theirs },
    ratio(theirs / ours, 'at least 5'),
  );
}

export async function captureScale() {
  const figures = {};
  for (const kind of Object.keys(TRAFFIC)) {
    const printsAll = kind === 'messages' || kind === 'unanswered queries';
    for (const frames of [200_000, 2_000_000]) {
      const path = captureOf(kind, frames);
      const statuses = printsAll ? [0, 2] : [0, 1];
      figures[`${frames} ${kind}`] = await withMemory(`--decode ${path} +json`, {
        leastLines: printsAll ? frames : 0,
        statuses,
      });
      if (frames > 200_000)
        figures[`${frames} ${kind}, +why`] = await withMemory(`--decode ${path} +json +why`, {
          leastLines: 0,
          statuses,
        });
      rmSync(path);
    }
  }
  report('Captures of ten times the frames (target: about ten times as long, under 200 MB)', figures);
}
