//! `zlib` is the host's, with decompression of our own. The host's takes empty input for the end of
//! a stream, and holds back output when the input runs out first.

use std::cell::RefCell;

use flate2::{Decompress, FlushDecompress, Status};
use retic_native::module::add_class;
use retic_native::{memory_error, run_python};
use rustpython_vm::builtins::{PyBytesRef, PyModule};
use rustpython_vm::function::ArgBytesLike;
use rustpython_vm::{Py, PyPayload, PyResult, VirtualMachine, pyclass};

const FIRST_PIECE_BYTES: usize = 16 << 10;

pub(crate) fn amend(vm: &VirtualMachine, module: &Py<PyModule>) -> PyResult<()> {
    add_class::<Inflater>(module)?;
    module.set_attr(
        "_new_inflater",
        vm.new_function("_new_inflater", Inflater::new),
        vm,
    )?;
    run_python!(module, "decompression.py", "zlib")
}

#[pyclass(module = "zlib", name = "_Inflater")]
#[derive(Debug, PyPayload)]
struct Inflater {
    stream: RefCell<Decompress>,
    dictionary: Vec<u8>,
}

#[pyclass(flags(DISALLOW_INSTANTIATION))]
impl Inflater {
    /// The header is "zlib", "gzip" or none.
    fn new(
        header: String,
        bits: u8,
        dictionary: PyBytesRef,
        vm: &VirtualMachine,
    ) -> PyResult<Self> {
        let (bits, dictionary) = (bits.clamp(9, 15), dictionary.as_bytes().to_vec());
        let mut stream = match &*header {
            "gzip" => Decompress::new_gzip(bits),
            other => Decompress::new_with_window_bits(other == "zlib", bits),
        };
        if header.is_empty() && !dictionary.is_empty() {
            (stream.set_dictionary(&dictionary))
                .map_err(|error| vm.new_value_error(error.to_string()))?;
        }
        let stream = RefCell::new(stream);
        Ok(Self { stream, dictionary })
    }

    /// Gives no more than `limit` bytes, how many it has used, whether the stream has ended, and
    /// what is wrong with it, if anything.
    #[pymethod]
    fn inflate(
        &self,
        data: ArgBytesLike,
        limit: usize,
    ) -> PyResult<(Vec<u8>, usize, bool, Option<String>)> {
        let (mut stream, data) = (self.stream.borrow_mut(), data.borrow_buf());
        let (first_in, first_out) = (stream.total_in(), stream.total_out());
        let (mut output, mut used) = (Vec::new(), 0);
        loop {
            let done = output.len();
            let room = done.max(FIRST_PIECE_BYTES).min(limit - done);
            output.try_reserve_exact(room).map_err(|_| memory_error())?;
            output.resize(done + room, 0);
            let status =
                stream.decompress(&data[used..], &mut output[done..], FlushDecompress::Sync);
            used = (stream.total_in() - first_in) as usize;
            output.truncate((stream.total_out() - first_out) as usize);
            let problem = match status {
                Ok(Status::StreamEnd) => return Ok((output, used, true, None)),
                Ok(_) if output.len() == done + room && output.len() < limit => continue,
                Ok(_) => None,
                Err(error) if error.needs_dictionary().is_none() => {
                    Some(error.message().unwrap_or("invalid input data").to_owned())
                }
                Err(_) if stream.set_dictionary(&self.dictionary).is_ok() => continue,
                Err(_) => Some("the right dictionary is needed".to_owned()),
            };
            return Ok((output, used, false, problem));
        }
    }
}
