//! Chooses configurations from a program's typing lattice, as in section 2.1 of the paper.

use std::ops::Range;

use anyhow::{Result, bail};
use retic_types::Program;

use super::annotations::Annotations;
use crate::program::{self, SourceFile};
use crate::random::Random;
use crate::results::Sampling;

const MOST_MODULES: usize = 16;

/// For each module, and each term of its annotations, whether that is a constructor still there.
#[derive(Clone)]
pub struct Configuration(Vec<Vec<bool>>);

fn count(kept: &[bool]) -> usize {
    kept.iter().filter(|&&kept| kept).count()
}

impl Configuration {
    pub fn weight(&self) -> usize {
        self.0.iter().map(|module| count(module)).sum()
    }
}

pub struct Lattice<'a> {
    program: &'a Program,
    modules: Vec<Annotations<'a>>,
}

impl<'a> Lattice<'a> {
    pub fn new(program: &'a Program) -> Result<Self> {
        let sources = program.modules.iter().map(|module| &*module.source);
        let modules = sources.map(Annotations::read).collect::<Result<_>>()?;
        Ok(Self { program, modules })
    }

    pub fn top(&self) -> Configuration {
        Configuration(self.modules.iter().map(Annotations::constructors).collect())
    }

    pub fn bottom(&self) -> Configuration {
        let mut bottom = self.top();
        bottom.0.iter_mut().for_each(|module| module.fill(false));
        bottom
    }

    /// The script comes first.
    pub fn files(&self, configuration: &Configuration) -> Vec<SourceFile> {
        let file = |(index, module): (usize, _)| SourceFile {
            path: program::relative_path(self.program, module),
            text: self.modules[index].render(&configuration.0[index]),
        };
        self.program.modules.iter().enumerate().map(file).collect()
    }

    /// The names of the modules that have any types left.
    pub fn typed_modules(&self, configuration: &Configuration) -> Vec<String> {
        let modules = self.program.modules.iter().zip(&configuration.0);
        let typed = modules.filter(|(_, kept)| count(kept) > 0);
        typed.map(|(module, _)| module.name.clone()).collect()
    }

    /// The fully typed configuration comes last.
    pub fn choose(&self, sampling: Sampling) -> Result<Vec<Configuration>> {
        let total = self.top().weight();
        if total == 0 {
            let script = self.program.modules[0].path.display();
            bail!("{script} has no type annotations to erase");
        }
        let Sampling::Random {
            levels,
            samples,
            seed,
        } = sampling
        else {
            return self.by_module();
        };
        let mut chosen = Vec::new();
        for (level, interval) in intervals(total, levels as usize).enumerate() {
            for sample in 0..samples {
                let mut random = Random::new(seed, ((level as u64) << 32) | u64::from(sample));
                chosen.push(self.erase_into(interval.clone(), &mut random));
            }
        }
        chosen.push(self.top());
        Ok(chosen)
    }

    /// Erases constructors in random order, with all that is beneath them, until the weight is in
    /// the interval. One that would overshoot is passed over.
    fn erase_into(&self, interval: Range<usize>, random: &mut Random) -> Configuration {
        let mut configuration = self.top();
        let mut weight = configuration.weight();
        let mut terms = Vec::new();
        for (module, kept) in configuration.0.iter().enumerate() {
            terms.extend((0..kept.len()).map(|term| (module, term)));
        }
        // Some constructor always has nothing left beneath it, so each pass makes progress.
        while weight >= interval.end {
            random.shuffle(&mut terms);
            for &(module, term) in &terms {
                let subtree = &mut configuration.0[module][self.modules[module].subtree(term)];
                let left = weight - count(subtree);
                if weight >= interval.end && subtree.ends_with(&[true]) && left >= interval.start {
                    subtree.fill(false);
                    weight = left;
                }
            }
        }
        configuration
    }

    fn by_module(&self) -> Result<Vec<Configuration>> {
        let top = self.top();
        let typed: Vec<_> = (0..top.0.len()).filter(|&i| count(&top.0[i]) > 0).collect();
        if typed.len() > MOST_MODULES {
            let found = typed.len();
            bail!(
                "--by-module takes up to {MOST_MODULES} annotated modules, and there are {found}"
            );
        }
        let configuration = |bits: usize| {
            let mut configuration = top.clone();
            for (bit, &module) in typed.iter().enumerate() {
                if (bits >> bit) & 1 == 0 {
                    configuration.0[module].fill(false);
                }
            }
            configuration
        };
        Ok((0..1 << typed.len()).map(configuration).collect())
    }
}

/// Cuts `0..total` into at most `levels` parts, none of them empty.
fn intervals(total: usize, levels: usize) -> impl Iterator<Item = Range<usize>> {
    let count = levels.min(total);
    (0..count).map(move |level| level * total / count..(level + 1) * total / count)
}

#[cfg(test)]
mod tests {
    use retic_types::{Entry, LoadOptions};

    use super::*;

    fn texts(lattice: &Lattice, levels: u32, seed: u64) -> Vec<String> {
        let sampling = Sampling::Random {
            levels,
            samples: 3,
            seed,
        };
        let text = |each: &Configuration| lattice.files(each).remove(0).text;
        lattice.choose(sampling).unwrap().iter().map(text).collect()
    }

    #[test]
    fn intervals_are_those_of_the_paper() {
        let found: Vec<_> = intervals(300, 100).collect();
        assert_eq!((&found[..2], &found[99]), (&[0..3, 3..6][..], &(297..300)));
        assert_eq!(intervals(7, 100).count(), 7);
    }

    #[test]
    fn samples_fall_in_their_intervals_and_follow_the_seed() {
        let source = "def f(a: dict[str, list[list[int]]], b: tuple[int, float]) -> None: pass\n";
        let program = Program::load(Entry::script("f.py", source), &LoadOptions::default());
        let lattice = Lattice::new(&program).unwrap();
        for levels in [1, 4, 100] {
            let mut found = texts(&lattice, levels, 1);
            assert_eq!(found.pop().unwrap(), source);
            assert_eq!(found.len(), 3 * levels.min(9) as usize);
            for (texts, interval) in found.chunks(3).zip(intervals(9, levels as usize)) {
                for text in texts {
                    let weight = count(&Annotations::read(text).unwrap().constructors());
                    assert!(interval.contains(&weight), "{text} is not in {interval:?}");
                }
            }
        }
        assert_eq!(texts(&lattice, 9, 1), texts(&lattice, 9, 1));
        assert_ne!(texts(&lattice, 9, 1), texts(&lattice, 9, 2));
    }
}
