//! `manifest.json`: what was measured, how, and where.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::Runtime;
use crate::emit::World;
use crate::timing::Method;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Manifest {
    pub format_version: u64,
    pub program: String,
    pub program_hash: String,
    pub guarded_hash: Option<String>,
    pub settings: Settings,
    pub shard: Shard,
    pub runtime_versions: BTreeMap<Runtime, String>,
    pub hardware: Hardware,
    /// Those of all shards. The fully typed one comes last.
    pub configurations: Vec<ConfigurationEntry>,
}

/// The fields are named after their options.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    #[serde(flatten)]
    pub sampling: Sampling,
    pub arguments: Vec<String>,
    pub runtimes: Vec<Runtime>,
    pub repeats: u32,
    pub timeout: f64,
    pub world: World,
    pub timing: Method,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "sampling", rename_all = "kebab-case")]
pub enum Sampling {
    Random {
        levels: u32,
        samples: u32,
        seed: u64,
    },
    ByModule,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ConfigurationEntry {
    pub name: String,
    pub weight: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub typed_modules: Option<Vec<String>>,
    pub hash: String,
}

/// `index` counts from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = text.split_once('/');
        match numbers.map(|(index, count)| (index.parse(), count.parse())) {
            Some((Ok(index @ 1..), Ok(count))) if index <= count => Ok(Self { index, count }),
            _ => Err("expected I/N, with I from 1 to N"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Hardware {
    pub processor: String,
    pub cores: usize,
    pub system: String,
}

impl Hardware {
    pub fn detect() -> Self {
        use std::env::consts::{ARCH, OS};
        let description = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let model = description.lines().find(|l| l.starts_with("model name"));
        let model = model.and_then(|line| Some(line.split_once(':')?.1.trim()));
        Self {
            processor: model.unwrap_or("unknown processor").to_owned(),
            cores: std::thread::available_parallelism().map_or(1, usize::from),
            system: format!("{OS} {ARCH}"),
        }
    }
}

impl fmt::Display for Hardware {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (processor, cores, system) = (&self.processor, self.cores, &self.system);
        write!(formatter, "{processor}, {cores} cores, {system}")
    }
}

impl Manifest {
    pub(super) fn validated(self) -> Result<Self> {
        let Shard { index, count } = self.shard;
        ensure!(
            (1..=count).contains(&index),
            "there is no shard {index}/{count}"
        );
        ensure!(
            !self.configurations.is_empty(),
            "it lists no configurations"
        );
        Ok(self)
    }

    /// Shards take turns, so that each has configurations of every weight.
    pub fn own_configurations(&self) -> Vec<&ConfigurationEntry> {
        let from_first = self.configurations.iter().skip(self.shard.index - 1);
        from_first.step_by(self.shard.count).collect()
    }

    /// Whether the two are shards of one lattice, perhaps from different machines.
    pub fn is_same_lattice(&self, other: &Self) -> bool {
        (&self.program, &self.guarded_hash) == (&other.program, &other.guarded_hash)
            && (&self.settings, self.shard.count) == (&other.settings, other.shard.count)
            && self.configurations == other.configurations
    }

    /// Why `new` cannot add to these results, in words.
    pub fn changes(&self, new: &Self) -> Vec<String> {
        let mut changes = Vec::new();
        if self.program_hash != new.program_hash {
            changes.push("the program has changed".to_owned());
        }
        if self.guarded_hash != new.guarded_hash {
            changes.push("the guarded version has changed".to_owned());
        }
        let now = new.conditions();
        for (name, before) in self.conditions() {
            if let Some(now) = now.get(&name).filter(|now| **now != before) {
                changes.push(format!("{name} was {before} and is now {now}"));
            }
        }
        if changes.is_empty() && self.configurations != new.configurations {
            changes.push("this build samples other configurations".to_owned());
        }
        changes
    }

    fn conditions(&self) -> BTreeMap<String, Value> {
        let mut conditions = BTreeMap::new();
        if let Value::Object(settings) = json!(self.settings) {
            conditions.extend(settings);
        }
        let shard = format!("{}/{}", self.shard.index, self.shard.count);
        conditions.insert("shard".to_owned(), json!(shard));
        conditions.insert("the processor".to_owned(), json!(self.hardware.processor));
        for (runtime, version) in &self.runtime_versions {
            conditions.insert(runtime.title().to_owned(), json!(version));
        }
        conditions
    }
}
