using System.Reflection;
using System.Reflection.Emit;
using System.Text;

namespace PatchDelta.Benchmarks;

/// <summary>Types with so many integer properties, all of which change.</summary>
public class PropertyGrowth
{
    private Func<int> _objects;
    private Func<int> _bytes;

    [Params(20, 200)]
    public int Properties { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        typeof(PropertyGrowth).GetMethod(nameof(Prepare)).MakeGenericMethod(Emit(Properties)).Invoke(this, null);
        _ =
            (Objects(), Bytes()) == (Properties, Properties)
                ? 0
                : throw new InvalidOperationException("Each property should change.");
    }

    [Benchmark]
    public int Objects() => _objects();

    [Benchmark]
    public int Bytes() => _bytes();

    public void Prepare<T>()
        where T : new()
    {
        var body = Encoding.UTF8.GetBytes(
            $"{{{string.Join(',', Enumerable.Range(0, Properties).Select(i => $"\"p{i}\":1"))}}}"
        );
        var original = new T();
        var updated = original.ApplyDeltas(original.GetDeltaObjects(StrictJson.Parse(body)).DeltaObjects);
        _objects = () => original.GetDeltaObjects(updated).Count;
        _bytes = () => original.GetDeltaObjects(StrictJson.Parse(body)).DeltaObjects.Count;
    }

    private static Type Emit(int count)
    {
        var type = AssemblyBuilder
            .DefineDynamicAssembly(new AssemblyName("Emitted"), AssemblyBuilderAccess.Run)
            .DefineDynamicModule("Emitted")
            .DefineType("Entity", TypeAttributes.Public);
        for (var i = 0; i < count; i++)
        {
            var field = type.DefineField($"<P{i}>k__BackingField", typeof(int), FieldAttributes.Private);
            var getter = type.DefineMethod(
                $"get_P{i}",
                MethodAttributes.Public | MethodAttributes.SpecialName,
                typeof(int),
                []
            );
            var code = getter.GetILGenerator();
            code.Emit(OpCodes.Ldarg_0);
            code.Emit(OpCodes.Ldfld, field);
            code.Emit(OpCodes.Ret);
            type.DefineProperty($"P{i}", PropertyAttributes.None, typeof(int), []).SetGetMethod(getter);
        }

        return type.CreateType();
    }
}
