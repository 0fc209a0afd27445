//! Runs a typed Python module from Rust, with calls in both directions.

use retic_vm::{Config, Error, Value, Vm};

const PRICING: &str = "
from shop import tax_rate

def total(prices: list[float], country: str) -> float:
    rate: float = tax_rate(country)
    return sum(prices) * (1 + rate)
";

fn tax_rate(arguments: &[Value]) -> Result<Value, String> {
    match arguments {
        [Value::Str(country)] if country == "DK" => Ok(0.25.into()),
        _ => Err(format!("no tax rate for {arguments:?}")),
    }
}

fn quote(vm: &Vm) -> Result<(), Error> {
    vm.register("shop", "tax_rate", tax_rate)?;
    let pricing = vm.run_source("pricing", PRICING)?;

    let total = pricing.call("total", &[vec![10.0, 30.0].into(), "DK".into()])?;
    println!("total: {total:?}");

    // Calls from Rust are checked like any other.
    if let Err(Error::Exception { class, message, .. }) =
        pricing.call("total", &[vec![10.0].into(), 45.into()])
    {
        println!("{class}: {}", message.lines().next().unwrap_or_default());
    }

    // Static errors are found before any of a module runs.
    if let Err(Error::Static(errors)) = vm.run_source("broken", "count: int = 'many'") {
        println!("line {}: {}", errors[0].line, errors[0].message);
    }

    println!("checks inserted: {}", vm.statistics().checks_inserted);
    Ok(())
}

pub fn main() -> Result<(), Error> {
    Vm::start(Config::default(), quote)?
}
