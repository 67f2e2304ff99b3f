type Paint = (text: string) => string;

export type Palette = Record<'comment' | 'heading' | 'type' | 'good' | 'warning' | 'bad', Paint>;

const asItIs: Paint = (text) => text;

export const NO_COLOUR: Palette = {
  comment: asItIs,
  heading: asItIs,

  type: asItIs,
  good: asItIs,
  warning: asItIs,
  bad: asItIs,
};

/** Of the 16 standard colours, those that read on light and dark backgrounds alike: red, green and magenta. */
export async function loadColours(): Promise<Palette> {
  const { Chalk } = await import('chalk');
  const chalk = new Chalk({ level: 1 });
  return {
    comment: chalk.dim,
    heading: chalk.bold,

    type: chalk.bold,
    good: chalk.green.bold,
    warning: chalk.magenta,
    bad: chalk.red.bold,
  };
}
