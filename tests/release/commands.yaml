# Each file in results/, and the command that wrote it from within inputs/.
endowments-run.json: run endowments.csv --basis endowments.yaml --out
endowments-compare.csv: compare endowments.csv --basis endowments.yaml --group t --out
endowments-explain.json: explain E0004 endowments.csv --basis endowments.yaml --out
endowments-sensitivity.json: sensitivity endowments.csv --basis endowments.yaml --out
endowments-policies.csv: run endowments.csv --basis endowments.yaml --policies
dated-run.json: run dated.csv --basis dated.yaml --date 2025-12-31 --out
dated-compare.csv: compare dated.csv --basis dated.yaml --date 2025-12-31 --out
dated-explain.csv: explain 003 dated.csv --basis dated.yaml --date 2025-12-31 --out
dated-sensitivity.csv: sensitivity dated.csv --basis dated.yaml --date 2025-12-31 --out
dated-policies.csv: run dated.csv --basis dated.yaml --date 2025-12-31 --policies
export-compare.json: compare export.csv --basis export.yaml --group t --out
export-policies.csv: run export.csv --basis export.yaml --policies
