import { NO_BYTES } from '../../codec/text.ts';
import type { PageArrival } from '../result.ts';

/** What every page of one answer must agree on. */
export interface PageLayout {
  total: number;
  pageSize: number;
  cookie: number | null;
}

export interface Page extends PageLayout {
  page: number;
  data: Buffer;
}

export interface AssemblyLimits {
  minTotal: number;
  maxTotal: number;
  maxPages: number;
}

export type PageVerdict = Pick<PageArrival, 'outcome' | 'page' | 'range' | 'reason'>;

function pageCount({ total, pageSize }: PageLayout): number {
  return Math.ceil(total / pageSize);
}

/** Puts the pages of one answer together. The caller has checked each page's secret. */
export class Assembler {
  /** Set by the first page taken. */
  layout: PageLayout | undefined;
  bytes: Buffer = NO_BYTES;
  /** In rising order. */
  readonly missing = new Set<number>();
  private readonly limits: AssemblyLimits;

  constructor(limits: AssemblyLimits) {
    this.limits = limits;
  }

  get pages(): number {
    return this.layout ? pageCount(this.layout) : 0;
  }

  get isComplete(): boolean {
    return this.layout !== undefined && this.missing.size === 0;
  }

  add(candidate: Page): PageVerdict {
    const { total, pageSize, cookie, page, data } = candidate;
    const reason = this.disagreement(candidate) ?? this.impossibility(candidate);
    if (reason) return { outcome: 'refused', page, reason };
    if (!this.layout) {
      this.layout = { total, pageSize, cookie };
      this.bytes = Buffer.alloc(total);
      for (let index = 0; index < this.pages; index++) this.missing.add(index);
    }
    const start = page * pageSize;
    const range: [number, number] = [start, start + data.length - 1];
    if (this.missing.delete(page)) {
      this.bytes.set(data, start);
      return { outcome: 'new', page, range };
    }
    if (data.equals(this.bytes.subarray(start, start + data.length))) return { outcome: 'duplicate', page, range };
    return { outcome: 'refused', page, reason: 'it differs from the copy that came first' };
  }

  private disagreement({ total, pageSize, cookie }: Page): string | undefined {
    const { layout } = this;
    if (!layout) return undefined;
    if (total !== layout.total) return `total ${total}, not ${layout.total}`;
    if (pageSize !== layout.pageSize) return `page size ${pageSize}, not ${layout.pageSize}`;
    return cookie === layout.cookie ? undefined : 'the cookie of another answer';
  }

  private impossibility(candidate: Page): string | undefined {
    const { total, pageSize, page, data } = candidate;
    const { minTotal, maxTotal, maxPages } = this.limits;
    if (total < minTotal || total > maxTotal) return `total ${total} is not from ${minTotal} to ${maxTotal}`;
    if (pageCount(candidate) > maxPages) return `page size ${pageSize} makes over ${maxPages} pages`;
    if (page >= pageCount(candidate)) return `the last page is ${pageCount(candidate) - 1}`;
    const length = Math.min(pageSize, total - page * pageSize);
    return data.length === length ? undefined : `${data.length} bytes of data, not ${length}`;
  }
}
