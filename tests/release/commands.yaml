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

1.1.0/run.json: run in-force.csv --basis in-force.yaml --date 2025-12-31 --by branch --out
1.1.0/run.csv: run in-force.csv --basis in-force.yaml --date 2025-12-31 --by branch --out
1.1.0/run.xlsx: run in-force.csv --basis in-force.yaml --date 2025-12-31 --by branch --out
1.1.0/run-policies.csv: run in-force.csv --basis in-force.yaml --date 2025-12-31 --policies
1.1.0/compare.xlsx: compare short.csv --basis endowments.yaml --out
1.1.0/project.json: project in-force.csv --basis in-force.yaml --date 2025-12-31 --by branch --shock mortality:+15% --shock mass_lapse:40% --out
1.1.0/project.xlsx: project in-force.csv --basis in-force.yaml --date 2025-12-31 --by branch --shock mortality:+15% --shock mass_lapse:40% --out
1.1.0/project-months.csv: project in-force.csv --basis in-force.yaml --date 2025-12-31 --step month --out
1.1.0/project.csv: project in-force.csv --basis in-force.yaml --date 2025-12-31 --out
1.1.0/project-policies.csv: project in-force.csv --basis in-force.yaml --date 2025-12-31 --policies
1.1.0/compress.json: compress short.csv --basis endowments.yaml --points 3 --model-points points.csv --out
1.1.0/compress.csv: compress short.csv --basis endowments.yaml --points 3 --model-points points.csv --out
1.1.0/compress.xlsx: compress short.csv --basis endowments.yaml --points 3 --model-points points.csv --out
1.1.0/compress-points.csv: compress short.csv --basis endowments.yaml --points 3 --model-points
1.1.0/explain-project.json: explain S2 in-force.csv --basis in-force.yaml --date 2025-12-31 --project --out
1.1.0/explain-project.csv: explain S2 in-force.csv --basis in-force.yaml --date 2025-12-31 --project --out
1.1.0/explain-project.xlsx: explain S2 in-force.csv --basis in-force.yaml --date 2025-12-31 --project --out
1.1.0/explain-group.json: explain --group-key 3 short.csv --basis endowments.yaml --out
1.1.0/explain-group.csv: explain --group-key 3 short.csv --basis endowments.yaml --out
1.1.0/explain-group.xlsx: explain --group-key 3 short.csv --basis endowments.yaml --out
1.1.0/sensitivity-policy.json: sensitivity short.csv --basis endowments.yaml --policy K2 --shock add:0.001 --against other.yaml --out
1.1.0/sensitivity-policy.csv: sensitivity short.csv --basis endowments.yaml --policy K2 --shock add:0.001 --against other.yaml --out
1.1.0/sensitivity-policy.xlsx: sensitivity short.csv --basis endowments.yaml --policy K2 --shock add:0.001 --against other.yaml --out
1.1.0/sensitivity-booked.csv: sensitivity in-force.csv --basis in-force.yaml --date 2025-12-31 --shock interest:-50bp --shock expenses:+10% --out
1.1.0/sensitivity-booked.xlsx: sensitivity in-force.csv --basis in-force.yaml --date 2025-12-31 --shock interest:-50bp --shock expenses:+10% --out
1.1.0/widows.json: widows --survival 0.966 --lambda 0.5 --lambda 2 --interest 3.5% --times 0,5,40 --out
1.1.0/widows.csv: widows --survival 0.966 --lambda 0.5 --lambda 2 --interest 3.5% --times 0,5,40 --out
1.1.0/widows.xlsx: widows --survival 0.966 --lambda 0.5 --lambda 2 --interest 3.5% --times 0,5,40 --out
1.1.0/widows-table.json: widows --table standard-select --age 65 --wife-age 62 --interest 2% --times 0,10 --out
1.1.0/table.json: tables show old-ages.csv --interest 4% --out
1.1.0/table.csv: tables show old-ages.csv --interest 4% --out
1.1.0/table.xlsx: tables show old-ages.csv --interest 4% --out
