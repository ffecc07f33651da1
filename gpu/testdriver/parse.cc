// Reads PTX as clang prints it: one statement to a line.

#include <cstring>
#include <sstream>

#include "driver.h"

namespace {

using std::string;

// Splits a line at spaces and punctuation, dropping any comment.
std::vector<string> wordsOf(string line) {
	line = line.substr(0, line.find("//"));
	for (char &c : line)
		if (strchr(",;(", c)) c = ' ';
	std::istringstream stream(line);
	std::vector<string> words;
	for (string word; stream >> word;) words.push_back(word);
	return words;
}

class KernelReader {
public:
	KernelReader() {
		for (string name : {"%tid.x", "%ntid.x", "%ctaid.x"}) registerOf(name, 4);
	}

	void read(std::vector<string> words) {
		if (words[0] == ".param") {
			if (words[1] != ".u64" && words[1] != ".f64") violation("the parameter " + words[2] + " is not eight bytes wide");
			parameters[words[2]] = kernel.parameters++;
		} else if (words[0] == ".maxntid") {
			kernel.maxThreads = stoi(words[1]);
		} else if (words[0] == ".reg") {
			widths[words[2].substr(0, words[2].find('<'))] = words[1] == ".pred" ? 32 : stoi(words[1].substr(2));
		} else if (words[0].back() == ':') {
			labels[words[0].substr(0, words[0].size() - 1)] = kernel.code.size();
		} else if (words[0] != ")" && words[0] != "{" && words[0] != ".pragma" && words[0] != ".minnctapersm") {
			instruction(words);
		}
	}

	Kernel finish() {
		for (auto &[at, label] : branches) kernel.code[at].offset = labels.at(label);
		return kernel;
	}

private:
	Kernel kernel;
	std::map<string, int> registers, widths, parameters, labels;
	std::map<size_t, string> branches;

	int widthOf(const string &name) {
		auto found = widths.find(name.substr(0, name.find_first_of("0123456789")));
		return found == widths.end() ? 0 : found->second;
	}

	// Gives a register, or a constant of so many bytes, its place.
	int registerOf(const string &word, int bytes) {
		auto [place, isNew] = registers.emplace(word[0] == '%' ? word : word + "/" + std::to_string(bytes), kernel.registers.size());
		if (!isNew) return place->second;
		Register &r = kernel.registers.emplace_back();
		memset(r.bytes, 0xff, sizeof r.bytes);
		if (word[0] != '%') {
			bool real = word.size() > 2 && word[0] == '0' && strchr("fd", word[1]);
			uint64_t bits = real ? stoull(word.substr(2), nullptr, 16) : stoull(word);
			for (int t = 0; t < warpSize; t++) memcpy(r.bytes + t * bytes, &bits, bytes);
		} else if (!widthOf(word) && place->second > blockRegister) {
			violation("the register " + word + " is not known");
		}
		return place->second;
	}

	void instruction(std::vector<string> words) {
		Instruction in{};
		in.guard = in.offset = -1;
		if (words[0][0] == '@') {
			in.negated = words[0][1] == '!';
			in.guard = registerOf(words[0].substr(1 + in.negated), 4);
			words.erase(words.begin());
		}
		if (words[0] == "bra" || words[0] == "bra.uni") {
			branches[kernel.code.size()] = words[1];
		} else if (words[0] != "ret") {
			operation(in, words);
		}
		kernel.code.push_back(in);
	}

	void operation(Instruction &in, std::vector<string> words) {
		string opcode = words[0];
		if (opcode.starts_with("st.")) std::swap(words[1], words[2]);
		if (opcode.starts_with("st.") || opcode.starts_with("ld.")) {
			int width = widthOf(words[1]);
			opcode += "/" + (width ? std::to_string(width) : opcode.substr(opcode.size() - 2));
		} else if (opcode.starts_with("cvt.") && widthOf(words[2]) != stoi(opcode.substr(opcode.size() - 2))) {
			opcode += "/" + std::to_string(widthOf(words[2]));
		}
		Decoded decoded = decode(opcode);
		in.execute = decoded.execute;
		for (size_t i = 1; i < words.size(); i++) {
			string word = words[i];
			if (word[0] == '[') {
				size_t end = word.find_first_of("+]");
				in.offset = word[end] == '+' ? stoll(word.substr(end + 1)) : 0;
				word = word.substr(1, end - 1);
			}
			bool shiftedConstant = i == 2 && opcode.starts_with("sh");
			if (parameters.count(word)) in.offset = parameters[word];
			else in.operands[i - 1] = registerOf(word, shiftedConstant ? stoi(opcode.substr(5)) / 8 : decoded.constantBytes);
		}
	}
};

} // namespace

std::map<string, Kernel> parseModule(const string &text) {
	std::map<string, Kernel> kernels;
	std::istringstream lines(text);
	KernelReader reader;
	string name;
	for (string line; getline(lines, line);) {
		auto words = wordsOf(line);
		if (words.empty() || words[0] == ".version" || words[0] == ".target" || words[0] == ".address_size") continue;
		if (words[0] == ".visible" && words[1] == ".entry") {
			name = words[2];
			reader = {};
		} else if (name.empty()) {
			violation("a module may hold only kernels, but has " + line);
		} else if (words[0] == "}") {
			kernels[name] = reader.finish();
			name.clear();
		} else {
			reader.read(words);
		}
	}
	return kernels;
}
